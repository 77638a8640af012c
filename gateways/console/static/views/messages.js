import { h } from "../dom.js";
import { count, sentence, wallTime, words } from "../format.js";
import { isReplay, set, state } from "../store.js";
import { badge, bound, button, empty, isHeld, panel, stop, table } from "../widgets.js";
import { explain } from "./story.js";

const MOST_KEPT = 300;
const ARROWS = { in: "→ in", out: "← out", link: "" };
const TROUBLE = /reject|garbled|disconnected/;

const log = {
  session: null,
  rows: [],
  visible: [],
  chosen: null,
  filter: "",
  hasHeartbeats: false,
};

export function query() {
  state.query.session ??= log.session;
  const isSame = state.query.session === log.session;
  return { session: state.query.session, messages_after: isSame ? log.rows[0]?.number : null };
}

export function receive({ messages }, isNewRun) {
  if (isNewRun) Object.assign(log, { session: null, rows: [], chosen: null });
  if (!messages || (isNewRun && messages.adds)) return;
  if (messages.session !== log.session) log.chosen = null;
  const earlier = messages.adds ? log.rows : [];
  const [first] = messages.rows;
  if (first && earlier.length) first.missed = first.number - earlier[0].number - 1;
  log.session = messages.session;
  log.rows = [...messages.rows.toReversed(), ...earlier].slice(0, MOST_KEPT);
}

export function draw(session) {
  const isPaused = isHeld("messages");
  if (!isPaused) log.visible = log.session === session.id ? log.rows.filter(isWanted) : [];
  const toggle = (event) => set(log, { hasHeartbeats: event.target.checked });
  const tools = [
    isPaused && badge("waiting", "paused"),
    h(
      "label.check",
      h("input", { type: "checkbox", checked: log.hasHeartbeats, oninput: toggle }),
      "Heartbeats",
    ),
    h("input", {
      ...bound(log, "filter"),
      placeholder: "Filter",
      "aria-label": "Filter the messages",
    }),
  ];
  const nothing =
    log.rows.length && log.session === session.id
      ? empty("No message matches", "Clear the filter, or show heartbeats.")
      : empty(
          "No messages yet",
          isReplay()
            ? "Move the slider to a later time."
            : `Log on as ${session.name} with sub ID ${session.sub_id}, on the ${session.market}_${session.protocol} port.`,
        );
  const headings = ["Wall clock", "Way", "Seq.num", "Message", "Order", "Summary"];
  return [
    panel(
      "messages",
      `Messages of ${session.name} ${session.sub_id}`,
      tools,
      log.visible.length ? table(headings, log.visible.flatMap(line)) : nothing,
    ),
    fields(log.chosen),
  ];
}

function isWanted(row) {
  const text = `${row.name} ${words(row.kind)} ${row.summary} ${row.text}`.toLowerCase();
  return (log.hasHeartbeats || row.kind !== "heartbeat") && text.includes(log.filter.toLowerCase());
}

const explainOrder = (row) => () => explain({ order: row.order, session: log.session });

function line(row) {
  return [
    h(
      "tr",
      {
        key: row.number,
        ...stop(() => set(log, { chosen: row }), row.number === log.chosen?.number),
      },
      h("td.muted", wallTime(row.wall_ms)),
      h("td", { class: row.direction === "in" ? "accent" : "muted" }, ARROWS[row.direction]),
      h("td.num.muted", row.seq),
      h(
        "td.name",
        { class: TROUBLE.test(row.kind) && "bad" },
        row.kind === "other" ? row.name : sentence(words(row.kind)),
      ),
      h(
        "td.id",
        row.order &&
          button(row.order, explainOrder(row), {
            class: "link code",
            tabindex: -1,
            title: "Explain this order",
          }),
      ),
      h(
        "td.grow",
        { title: row.summary },
        row.direction === "link" ? row.note : row.note && [badge("queuing", row.note), " "],
        row.summary,
      ),
    ),
    row.missed > 0 &&
      h(
        "tr.gap",
        { key: `gap ${row.number}` },
        h("td", { colspan: 6 }, `${count(row.missed)} messages went by between refreshes`),
      ),
  ];
}

function fields(row) {
  if (!row)
    return panel(
      "fields",
      "Fields",
      null,
      empty("Pick a message", "Its fields show here. Click an order’s ID for its explanation."),
    );
  return panel(
    "fields",
    row.name || sentence(words(row.kind)),
    row.order && button("Explain order", explainOrder(row), { class: "small" }),
    h(
      "div.scroll",
      { tabindex: 0 },
      h(
        "dl.pairs",
        row.detail.map(([name, value]) => [h("dt", { title: name }, name), h("dd", value)]),
      ),
      h("pre", row.text || row.note),
    ),
  );
}
