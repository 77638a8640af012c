// What the page knows, and the one loop that refreshes it.

import { ask, call, Refusal } from "./api.js";

const RETRY_MS = 1_000;
const TOAST_MS = 6_000;

export const state = {
  view: "market",
  screen: null, // the latest answer
  link: "connecting", // or "up", "down", or "locked" while a token is needed
  trouble: "",
  query: {}, // what the user has chosen to look at
  dialog: null,
  toast: null,
};

let page;
let timer;
let toastTimer;
let isAsking = false;
let isStale = false;

/** The page has `draw()`, `query()` for the next request, and `receive(screen, isNewRun)`. */
export function start(given) {
  page = given;
  document.addEventListener("visibilitychange", refresh);
  addEventListener("resize", draw);
  draw();
  refresh();
}

export const draw = () => page.draw();
export const isReplay = () => Boolean(state.screen?.replay);

export function set(target, changes) {
  Object.assign(target, changes);
  draw();
}

export function look(changes) {
  set(state.query, changes);
  refresh();
}

export function go(view, changes = {}) {
  state.view = view;
  history.replaceState(null, "", `#${view}`);
  look(changes);
}

export async function refresh() {
  clearTimeout(timer);
  isStale = isAsking;
  if (isAsking || document.hidden || state.link === "locked") return;
  isAsking = true;
  const pause = await poll().finally(() => (isAsking = false));
  timer = setTimeout(refresh, isStale ? 0 : pause);
  draw();
}

async function poll() {
  let screen;
  try {
    screen = await ask("screen", page.query());
  } catch (error) {
    state.link = error.status === 401 ? "locked" : "down";
    state.trouble = error instanceof Refusal ? error.message : "";
    return RETRY_MS;
  }
  const isNewRun = state.screen !== null && screen.run !== state.screen.run;
  // Panels that are out of sight are kept, so that going back to them shows something at once.
  state.screen = isNewRun ? screen : { ...state.screen, ...screen };
  state.link = "up";
  if (isNewRun) say("The exchange has started again.");
  return page.receive(screen, isNewRun) ?? screen.refresh_ms;
}

export function say(text, isBad = false) {
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => set(state, { toast: null }), TOAST_MS);
  set(state, { toast: { text, isBad } });
}

export const why = (error) =>
  error instanceof Refusal ? error.message : "the server did not answer";

/** Changes something through the control API, and says so or says why not. */
export async function act(method, path, body, done) {
  try {
    const answer = await call(method, path, body);
    if (done) say(typeof done === "function" ? done(answer) : done);
  } catch (error) {
    say(why(error), true);
  }
  refresh();
}

export function changeSymbol(symbol, change, done) {
  return act("POST", `symbols/${encodeURIComponent(symbol)}`, change, done);
}
