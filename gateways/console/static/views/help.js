import { h } from "../dom.js";
import { isReplay } from "../store.js";
import { dialog } from "../widgets.js";

const LIVE = [
  ["1 – 6", "Go to a view"],
  ["B S", "Begin an order to buy, or to sell"],
];
const REPLAY = [
  ["1 – 4", "Go to a view"],
  ["P", "Play or pause"],
  [", .", "One command back, or on"],
];
const ALWAYS = [
  ["/", "Find a ticker"],
  ["Tab", "Next table or control"],
  ["↑ ↓ ← →", "Move within a table"],
  ["Enter", "Pick a row or a price; explain an order or a trade"],
  ["Esc", "Close, or leave a field or a table"],
  ["T", "Change the theme"],
  ["?", "This list"],
];

export function help() {
  const line = ([keys, text]) => [
    h(
      "dt",
      keys.split(" ").map((key) => (key === "–" ? " – " : h("kbd", key))),
    ),
    h("dd", text),
  ];
  return dialog(
    "help",
    "Keyboard",
    h("dl.keys", [...(isReplay() ? REPLAY : LIVE), ...ALWAYS].map(line)),
    h("p.muted.padded", "edgx-sim is a simulator. It is not affiliated with Cboe."),
  );
}
