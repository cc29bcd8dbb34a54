// The stream from the monitor, and the watchdog that disowns it when it falls silent.
import { emit, state } from "./state.js";
import { unpack } from "./strip.js";

const STALE_MS = 4000;
const RETRY_MS = 1000;

export function follow(takeStatus) {
  let socket = null;
  let askedAt = Date.now(); // a round is made after it is asked for, so it is no older than this
  let freshAt = askedAt;

  const isOld = (at) => Math.abs(Date.now() - at) > STALE_MS;

  function markLost() {
    if (state.isLost) return;
    Object.assign(state, { status: null, isLost: true });
    emit("status");
  }

  function drop() {
    socket.onmessage = socket.onclose = null;
    socket.close();
    socket = null;
    markLost();
    setTimeout(connect, RETRY_MS);
    fetch("/api/status", { signal: AbortSignal.timeout(RETRY_MS) }).then(
      (response) => response.status === 401 && location.reload(),
      () => {},
    );
  }

  function receive({ data }) {
    if (isOld(askedAt)) return drop();
    if (typeof data !== "string") return emit("samples", unpack(data));
    const status = JSON.parse(data);
    if (status) {
      freshAt = askedAt;
      takeStatus(status);
    }
    askedAt = Date.now();
    socket.send("next");
  }

  function connect() {
    askedAt = Date.now();
    socket = new WebSocket(`${location.origin.replace("http", "ws")}/api/stream`);
    socket.binaryType = "arraybuffer";
    socket.onmessage = receive;
    socket.onclose = drop;
  }

  function check() {
    if (isOld(freshAt)) markLost();
    if (socket && isOld(askedAt)) drop();
  }

  connect();
  setInterval(check, 250);
  document.addEventListener("visibilitychange", check);
}
