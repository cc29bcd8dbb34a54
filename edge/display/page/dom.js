// Builds elements. Strings only ever become text nodes, so nothing a user typed can be markup.
import { CLASSES } from "./vocabulary.js";

export const $ = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else if (name === "style") Object.assign(node.style, value);
    else if (value != null) node.setAttribute(name, value);
  }
  node.append(...present(children));
  return node;
}

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

export const el = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (label, onclick, attributes = {}) =>
  el("button", { ...attributes, onclick }, label);

/** Leaves the node alone if nothing has changed, so that a finger on it keeps its target. */
export function fill(node, ...children) {
  const fresh = el("div", {}, ...children);
  if (fresh.innerHTML === node.innerHTML) return false;
  node.replaceChildren(...fresh.childNodes);
  return true;
}

export function chip(pattern) {
  const { mark, colour, ink } = CLASSES[pattern];
  return el("span", { class: "chip", style: { background: colour, color: ink } }, mark);
}

/** `options` are [value, label] pairs. */
export function fillSelect(select, options, chosen) {
  select.replaceChildren(...options.map(([value, label]) => el("option", { value }, label)));
  if (options.some(([value]) => String(value) === String(chosen))) select.value = chosen;
}

/** Buttons of which one is pressed. */
export function fillChoices(node, labels, chosen, choose) {
  const press = (label) => {
    for (const each of node.children) each.ariaPressed = String(each.textContent === label);
  };
  node.replaceChildren(...labels.map((label) => button(label, () => (press(label), choose(label)))));
  press(chosen);
}
