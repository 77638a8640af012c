import { h } from "../dom.js";
import { sentence, words } from "../format.js";
import { act } from "../store.js";
import { badge, button, empty, field, form, menu, panel, table } from "../widgets.js";

// For each kind: what it is for, its fields, and what it does.
const KINDS = {
  latency: ["session feed", "ms jitter_ms", "Delays what the exchange sends, until it is cleared."],
  drop: ["session feed", "", "Cuts the connection, with no Logout."],
  silence: [
    "session feed",
    "ms",
    "Sends nothing, not even heartbeats, for that long or until it is cleared.",
  ],
  skip_sequence: [
    "session",
    "count",
    "Leaves a gap in the sequence numbers, which the client must recover.",
  ],
  duplicate: ["session feed", "count", "Sends a message twice."],
  garble: ["session", "count", "Corrupts a message on its way to the client."],
  ignore_inbound: [
    "session",
    "count",
    "Loses the client’s next messages, so that the exchange sees a gap.",
  ],
  refuse_logon: ["session", "count text", "Refuses the next logons."],
  reject: ["session", "count letter text", "Rejects the next orders, whatever their terms."],
  fill: [
    "session",
    "cl_ord_id qty",
    "Fills the order. With no ClOrdID, fills the next one just before its cancel or replace.",
  ],
  cancel: [
    "session",
    "cl_ord_id",
    "Cancels the order. With no ClOrdID, cancels the next one just before its cancel or replace.",
  ],
  test_request: ["session", "", "Sends a FIX Test Request, which the client must answer."],
  logout: ["session", "text", "Logs the client out."],
  lose: ["feed", "count", "Loses packets of the feed."],
  reorder: ["feed", "count", "Sends packets of the feed out of order."],
};
const NUMBERS = { ms: "Milliseconds", jitter_ms: "Jitter, ms", count: "Count", qty: "Quantity" };
const TEXTS = { letter: "Reason letter", text: "Text", cl_ord_id: "ClOrdID" };
const FEEDS = ["options", "complex", "equities"];

const draft = { target: "", kind: "latency", ms: "250" };

export function faults({ sessions, faults: standing }) {
  const targets = [
    ...sessions.map(({ id }) => [`session ${id}`, id]),
    ...FEEDS.map((name) => [`feed ${name}`, `The ${name} feed`]),
  ];
  if (!targets.some(([value]) => value === draft.target)) draft.target = targets[0][0];
  const [scope, name] = draft.target.split(" ");
  const kinds = Object.keys(KINDS).filter((kind) => KINDS[kind][0].includes(scope));
  if (!kinds.includes(draft.kind)) draft.kind = kinds[0];
  const [, keys, effect] = KINDS[draft.kind];
  const names = keys.split(" ").filter(Boolean);
  const input = (key) =>
    field(
      NUMBERS[key] ?? TEXTS[key],
      draft,
      key,
      key in NUMBERS ? { inputmode: "numeric", pattern: "[0-9]*" } : {},
    );
  return panel(
    "faults",
    "Faults",
    [
      standing.length > 0 &&
        button("Clear all", () => act("DELETE", "faults", undefined, "Every fault is cleared.")),
      button("Crash and restart…", restart),
    ],
    form(
      "padded.inject",
      () => inject({ [scope]: name }, names),
      h(
        "div.row",
        menu("On", draft, "target", targets),
        menu(
          "Fault",
          draft,
          "kind",
          kinds.map((kind) => [kind, sentence(words(kind))]),
        ),
      ),
      h("p.muted", effect),
      h("div.row", names.map(input), h("button.primary", "Inject")),
    ),
    standing.length
      ? table(["Fault", "On", "Terms", "State", "Fired.num", ""], standing.map(line))
      : empty(
          "No faults are standing",
          "One that lasts, or that waits for its moment, is listed here until it is done or cleared.",
        ),
  );
}

function restart() {
  if (confirm("Drop every connection with no Logout, and recover from the journal?"))
    act("POST", "restart");
}

function inject(target, names) {
  const fault = { ...target, kind: draft.kind };
  for (const key of names.filter((each) => draft[each]))
    fault[key] = key in NUMBERS ? Number(draft[key]) : draft[key];
  if (names.includes("cl_ord_id") && !fault.cl_ord_id) fault.when = "on_change";
  act("POST", "faults", fault, ({ kind, status }) => `${sentence(words(kind))}: ${status}.`);
}

function line({ id, kind, session, feed, status, fired, terms }) {
  const text = Object.entries(terms)
    .map(([name, value]) => `${words(name)} ${value}`)
    .join(", ");
  return h(
    "tr",
    { key: id },
    h("td.name", sentence(words(kind))),
    h("td", session ?? `The ${feed} feed`),
    h("td.grow.muted", { title: text }, text),
    h("td", badge(status === "active" ? "queuing" : "waiting", status)),
    h("td.num", fired),
    h(
      "td.action",
      button("Clear", () => act("DELETE", `faults/${id}`), { class: "small" }),
    ),
  );
}
