// A canvas that is as sharp as the screen, and is drawn only while it can be seen.

export const INKS = {
  panel: "#12171d", lane: "#0a0d11", grid: "#252e38", text: "#eef2f6", quiet: "#a3b0bd",
  index: "#8fe3b0", rass: "#c9b8ff", target: "#ffffff26",
  left: "#7db8ff", right: "#ffb070", unsided: "#dfe4ea",
  high: "#ff4a55", medium: "#ffd21f", low: "#3fd8e8",
};

export class Plot {
  #isDue = false;

  /** `draw` gets this object. `unit` is the height of small text, in CSS pixels. */
  constructor(holder, draw) {
    this.canvas = holder.firstElementChild;
    this.context = this.canvas.getContext("2d", { alpha: false });
    this.draw = draw;
    new ResizeObserver(() => this.#paint()).observe(holder);
  }

  redraw() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => this.#paint());
  }

  #paint() {
    this.#isDue = false;
    const { canvas, context } = this;
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    if (!this.width || !this.height) return;
    const [width, height] = [this.width, this.height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const { fontSize, fontFamily } = getComputedStyle(document.body);
    this.unit = 4 + parseFloat(fontSize) / 2;
    this.stroke = Math.max(1, this.unit / 12);
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    Object.assign(context, { font: `${this.unit}px ${fontFamily}`, textBaseline: "middle", lineJoin: "bevel" });
    this.box(0, 0, this.width, this.height, INKS.panel);
    this.draw(this);
  }

  box(left, top, right, bottom, ink) {
    const [x, y] = [Math.round(left), Math.round(top)];
    this.context.fillStyle = ink;
    this.context.fillRect(x, y, Math.max(1, Math.round(right) - x), Math.max(1, Math.round(bottom) - y));
  }

  /** Gives the width of the text. */
  text(words, x, y, ink = INKS.quiet, align = "left") {
    Object.assign(this.context, { fillStyle: ink, textAlign: align });
    this.context.fillText(words, x, y);
    return this.widthOf(words);
  }

  widthOf(words) {
    return this.context.measureText(words).width;
  }

  /** `trace` adds to the path that it is given. */
  line(ink, weight, trace, dashes = []) {
    const { context } = this;
    context.beginPath();
    trace(context);
    Object.assign(context, { strokeStyle: ink, lineWidth: weight * this.stroke });
    context.setLineDash(dashes);
    context.stroke();
  }

  clipped(left, top, right, bottom, draw) {
    this.context.save();
    this.context.beginPath();
    this.context.rect(left, top, right - left, bottom - top);
    this.context.clip();
    draw();
    this.context.restore();
  }
}
