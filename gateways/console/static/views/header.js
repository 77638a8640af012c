import { h } from "../dom.js";
import { day, fineTime, time } from "../format.js";
import { draw, go, set, state } from "../store.js";
import { badge, button } from "../widgets.js";

const THEMES = ["system", "light", "dark"];
const MOST_COUNTED = 50;
const COUNTED = {
  openings: "waiting to open",
  auctions: "running",
  sessions: "logged on",
  controls: "faults standing",
};

export function nextTheme() {
  const { dataset } = document.documentElement;
  dataset.theme = THEMES[(THEMES.indexOf(dataset.theme) + 1) % THEMES.length];
  localStorage.setItem("edgx-theme", dataset.theme);
  draw();
}

export function header(views, current) {
  const { screen } = state;
  const theme = document.documentElement.dataset.theme;
  return h(
    "header.top",
    h("h1", h("img", { src: "console/icon.svg", alt: "" }), "edgx-sim"),
    h(
      "nav",
      { "aria-label": "Views" },
      views.map(([name, view]) => tab(name, view, view === current)),
    ),
    screen && clock(screen),
    linkBadge(screen),
    button(`Theme: ${theme}`, nextTheme, { class: "quiet theme" }),
    button("?", () => set(state, { dialog: "help" }), {
      class: "quiet",
      "aria-label": "Keyboard shortcuts",
    }),
  );
}

export function outage() {
  if (state.link !== "down") return null;
  const what = state.trouble
    ? `The server says: ${state.trouble}.`
    : "The server is not answering.";
  const stale = state.screen ? ` What you see is from ${time(state.screen.time_ms)}.` : "";
  return h(
    "div.outage",
    { key: "outage", role: "alert" },
    h("strong", what),
    stale,
    " Trying again every second.",
  );
}

function tab(name, view, isCurrent) {
  const number = state.screen?.counts[name];
  const text = name !== "sessions" && number > MOST_COUNTED ? `${MOST_COUNTED}+` : number;
  const tally = number > 0 && h("span.tally", { title: `${text} ${COUNTED[name]}` }, text);
  return button([view.title, tally], () => go(name), {
    key: name,
    "aria-current": isCurrent ? "page" : null,
  });
}

function clock({ time_ms: now, speed }) {
  return h(
    "div.now",
    { title: "The simulated clock" },
    h("span.muted", day(now)),
    h("time", speed ? time(now) : fineTime(now)),
    h("span.muted", "ET", speed === 0 && " · manual", speed > 0 && speed !== 1 && ` · ${speed}×`),
  );
}

function linkBadge(screen) {
  if (state.link === "down") return badge("failed", "Disconnected");
  if (state.link !== "up") return badge("waiting", "Connecting");
  return screen.replay ? badge("running", "Replay") : badge("open", "Live");
}
