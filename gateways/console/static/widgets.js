// The parts that views are made of.

import { h } from "./dom.js";
import { sentence, words } from "./format.js";
import { set, state } from "./store.js";

const HOLD_MS = 3_000;
const held = { rows: null, since: 0 };

export function panel(name, title, tools, ...body) {
  const label = typeof title === "string" ? title : sentence(name);
  return h(
    `section.panel.${name}`,
    { key: name, "aria-label": label },
    h("header", typeof title === "string" ? h("h2", title) : title, h("div.tools", tools)),
    body,
  );
}

export const empty = (title, ...advice) => h("div.empty", h("strong", title), h("p", advice));

/** A heading is "Text", or "Text.class". The first stop in it is its one place in the tab order. */
export function table(headings, rows, props = {}) {
  const stops = [];
  const collect = (node) => {
    if (node?.props?.["data-stop"]) stops.push(node);
    node?.children?.forEach(collect);
  };
  rows.flat().forEach(collect);
  const entry = stops.find((stop) => stop.props["aria-current"]) ?? stops[0];
  for (const stop of stops) stop.props.tabindex = stop === entry ? 0 : -1;
  const cell = (heading) => {
    const [text, ...classes] = heading.split(".");
    return h("th", { class: classes.join(" "), scope: "col" }, text);
  };
  const head = typeof headings[0] === "string" ? h("tr", headings.map(cell)) : headings;
  return h("div.scroll", props, h("table", h("thead", head), h("tbody", rows)));
}

/** Props for a row or a cell that can be clicked, or reached with the arrow keys and entered. */
export function stop(onclick, isCurrent = false) {
  return { onclick, "data-stop": true, "aria-current": isCurrent ? "true" : null };
}

export function button(text, onclick, props = {}) {
  const press = (event) => {
    event.stopPropagation(); // its row may have an action too
    onclick();
  };
  return h("button", { type: "button", onclick: press, ...props }, text);
}

export function choices(label, options, chosen, choose) {
  const each = ([value, text]) =>
    button(text, () => choose(value), { "aria-pressed": value === chosen, "data-value": value });
  return h("div.choices", { role: "group", "aria-label": label }, options.map(each));
}

export const badge = (status, text = words(status)) =>
  h("span.badge", { "data-status": status }, text);
export const side = (name) => h("span", { class: name === "buy" ? "bid" : "ask" }, sentence(name));
export const rule = (paragraph) => paragraph && h("span.rule", paragraph);

/** Props that tie an input to `form[name]`. */
export function bound(form, name) {
  const oninput = (event) => set(form, { [name]: event.target.value });
  return { name, value: form[name] ?? "", oninput, autocomplete: "off", spellcheck: "false" };
}

export function field(label, form, name, props = {}) {
  return h(
    "label.field",
    { key: name },
    h("span", label),
    h("input", { ...bound(form, name), ...props }),
  );
}

export function menu(label, form, name, options) {
  const items = options.map(([value, text]) => h("option", { value }, text));
  return h("label.field", { key: name }, h("span", label), h("select", bound(form, name), items));
}

export function form(name, submit, ...body) {
  const onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
  return h(`form.${name}`, { onsubmit }, body);
}

export function dialog(name, title, ...body) {
  const shown = state.dialog === name;
  const close = () => state.dialog === name && set(state, { dialog: null });
  const onclick = (event) => event.target === event.currentTarget && close();
  const head = h("header", h("h2", title), button("Close", close, { class: "quiet" }));
  const props = { key: name, shown, "aria-label": title, oncancel: close, onclick };
  return h(`dialog.${name}`, props, shown && h("div.sheet", head, body));
}

/** Rows that move cannot be picked, so a list holds still while the user moves about in it. */
export function isHeld(name) {
  return performance.now() - held.since < HOLD_MS && held.rows?.closest(`.${name}`) != null;
}

for (const type of ["pointermove", "keyup"]) {
  addEventListener(type, ({ target }) => {
    Object.assign(held, { rows: target.closest?.("tbody"), since: performance.now() });
  });
}
