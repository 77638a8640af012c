import { ask } from "../api.js";
import { h } from "../dom.js";
import { count, sentence } from "../format.js";
import { isReplay, set, state, why } from "../store.js";
import { badge, choices, dialog, empty, rule, stop, table } from "../widgets.js";

const shown = { subjects: [], subject: null, answer: null };

/** A subject has an `order`, and perhaps a `session`. Where there are several, each has a `title`. */
export function explain(...subjects) {
  shown.subjects = subjects;
  state.dialog = "story";
  load(subjects[0]);
}

async function load(subject) {
  set(shown, { subject, answer: null });
  const { order, session, pick } = subject;
  const answer = await ask("story", { order, session, pick }, null).catch((error) => ({
    error: why(error),
  }));
  if (shown.subject === subject) set(shown, { answer });
}

export function story() {
  const { subjects, subject } = shown;
  const sides = subjects.map((each, index) => [index, each.title]);
  const tabs =
    subjects.length > 1 &&
    choices("Order", sides, subjects.indexOf(subject), (index) => load(subjects[index]));
  return dialog(
    "story",
    "Explanation",
    state.dialog === "story" && h("div.prose", { tabindex: 0 }, tabs, body(shown.answer)),
  );
}

function body(answer) {
  if (!answer)
    return empty(
      "Working it out…",
      "The run is replayed up to this order, so a long run takes longer.",
    );
  if (answer.error) return empty("No explanation", sentence(answer.error));
  if (answer.candidates) return candidates(answer.candidates);
  const facts = {
    "Order ID": answer.order_id,
    ClOrdID: answer.cl_ord_ids.join(" → "),
    Session: answer.session,
  };
  const notes = [
    ...answer.notes,
    ...(isReplay() ? ["This covers the whole recording, wherever the slider is."] : []),
  ];
  return [
    h("p.headline", answer.headline),
    h(
      "dl.facts",
      h(
        "div",
        h("dt", "Status"),
        h("dd", badge(answer.status === "open" ? "running" : answer.status, answer.status)),
      ),
      Object.entries(facts).map(([name, text]) => text && h("div", h("dt", name), h("dd", text))),
    ),
    answer.answer.length > 0 &&
      h(
        "ul.answer",
        answer.answer.map((each) => h("li", each.text, " ", rule(each.rule))),
      ),
    notes.map((note) => h("p.muted", note)),
    h(
      "ol.chapters",
      answer.chapters.map((each) => chapter(`Step ${count(each.seq)}`, each)),
      answer.now && chapter("Now", answer.now),
    ),
    answer.messages.length > 0 && [h("h3", "Messages"), answer.messages.map(message)],
  ];
}

function candidates(all) {
  const line = (each, index) =>
    h(
      "tr",
      stop(() => load({ ...shown.subject, pick: index + 1 })),
      h("td", each.time.slice(11, 23)),
      h("td.code", each.order_id),
      h("td.grow", each.text),
    );
  return [
    h("p.headline", `${all[0].name} names ${all.length} orders. Which one?`),
    table(["Time", "Order ID", "Order"], all.map(line)),
  ];
}

function chapter(title, { time, market, passages, left_out_before: leftOut }) {
  const pair = (bid, ask) => `${bid ?? "–"} × ${ask ?? "–"}`;
  const [national, local] = market?.is_synthetic ? ["SNBBO", "SBBO"] : ["NBBO", "here"];
  const prices =
    market &&
    `${national} ${pair(market.national_bid, market.national_ask)} · ${local} ${pair(market.bid, market.ask)} · ${market.status}`;
  return h(
    "li",
    leftOut > 0 && h("p.muted", `${count(leftOut)} steps are left out.`),
    h("h3", title, h("span.muted", time.slice(11, 23)), h("span.muted.prices", prices)),
    passages.map((each) => [
      h("p", each.text, " ", rule(each.rule)),
      each.rows.length > 0 && shares(each),
    ]),
  );
}

function shares({ rows, rows_left_out: leftOut }) {
  const hasShares = rows[0].got !== null;
  const line = (row) =>
    h(
      "tr",
      { class: row.is_subject && "subject" },
      h("td", { title: row.order_id }, row.is_subject && "▸ ", row.who),
      h("td.num", row.price ?? "Market"),
      h("td.num", count(row.shown)),
      h("td.num", count(row.hidden)),
      hasShares && [h("td.num.name", count(row.got) || "0"), h("td.wrap.muted", row.working)],
    );
  const headings = [
    "Order",
    "Price.num",
    "Shown.num",
    "Hidden.num",
    ...(hasShares ? ["Got.num", "Working"] : []),
  ];
  return [
    table(headings, rows.map(line)),
    leftOut > 0 && h("p.muted", `And ${count(leftOut)} more.`),
  ];
}

function message({ kind, type, time, fields }) {
  const pairs = Array.isArray(fields)
    ? fields.map((each) => [`${each.name ?? ""} (${each.tag})`, each.value])
    : Object.entries(fields).map(([name, value]) => [
        name,
        typeof value === "object" ? JSON.stringify(value) : value,
      ]);
  return h(
    "details",
    h("summary", h("span.muted", time.slice(11, 23)), kind === "received" ? " → " : " ← ", type),
    h(
      "dl.pairs",
      pairs.map(([name, value]) => [h("dt", name), h("dd", String(value))]),
    ),
  );
}
