// Puts the views together.

import { takeTokenFromAddress } from "./api.js";
import { h, render } from "./dom.js";
import { listenForKeys } from "./keys.js";
import { go, isReplay, set, start, state } from "./store.js";
import { auctions } from "./views/auctions.js";
import { certification } from "./views/certification.js";
import { controls } from "./views/controls.js";
import { header, nextTheme, outage } from "./views/header.js";
import { help } from "./views/help.js";
import { market } from "./views/market.js";
import { openings } from "./views/openings.js";
import { sessions } from "./views/sessions.js";
import { story } from "./views/story.js";
import { beginOrder } from "./views/ticket.js";
import * as timeline from "./views/timeline.js";
import { tokenPrompt } from "./views/token.js";

// Each has a `title`, the `panels` that it asks for, and `draw(screen)`. It may add to the `query`,
// and `receive` each answer.
const VIEWS = { market, openings, auctions, sessions, certification, controls };

const offered = () => Object.entries(VIEWS).filter(([, view]) => !(view.isLiveOnly && isReplay()));
const current = () => Object.fromEntries(offered())[state.view] ?? market;

function draw() {
  const { screen, toast } = state;
  const view = current();
  const isReady = screen && view.panels.every((name) => name in screen || name === "messages");
  document.title = `${state.link === "down" ? "Disconnected" : view.title} · edgx-sim`;
  render(
    document.getElementById("app"),
    header(offered(), view),
    outage(),
    h(
      "main",
      { key: view.title, class: `${view.title.toLowerCase()}-view ${state.link}` },
      isReady && view.draw(screen),
    ),
    isReplay() && timeline.draw(screen),
    h("output.toast", { key: "toast", class: toast?.isBad && "bad" }, toast?.text),
    story(),
    help(),
    tokenPrompt(),
  );
}

function query() {
  const view = current();
  return { ...state.query, ...view.query?.(), ...timeline.query(), panels: view.panels.join() };
}

function receive(screen, isNewRun) {
  for (const view of Object.values(VIEWS)) view.receive?.(screen, isNewRun);
  return timeline.receive(screen, isNewRun);
}

function followAddress() {
  takeTokenFromAddress();
  if (state.link === "locked") state.link = "connecting";
  const name = location.hash.slice(1);
  return Object.hasOwn(VIEWS, name) ? name : "market";
}

const openView = (index) => () => offered()[index] && go(offered()[index][0]);

listenForKeys({
  ...Object.fromEntries(Object.keys(VIEWS).map((_, index) => [index + 1, openView(index)])),
  ...timeline.shortcuts,
  b: () => beginOrder({ side: "buy" }),
  s: () => beginOrder({ side: "sell" }),
  t: nextTheme,
  "?": () => set(state, { dialog: "help" }),
  "/": () => {
    go("market");
    document.querySelector("input[name=find]")?.select();
  },
});
addEventListener("hashchange", () => go(followAddress()));
state.view = followAddress();
start({ draw, query, receive });
