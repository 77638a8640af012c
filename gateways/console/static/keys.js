// The keyboard: shortcuts, and arrow keys within tables.

import { state } from "./store.js";

const STOP = "[data-stop]";

export function listenForKeys(shortcuts) {
  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const { key, target } = event;
    if (target.matches("input:not([type=range], [type=checkbox]), select")) {
      if (key === "Escape") target.blur();
      return;
    }
    const action =
      tableAction(target, key) ?? (document.querySelector("dialog[open]") ? null : shortcuts[key]);
    if (action && state.screen) {
      event.preventDefault();
      action();
    }
  });
}

function tableAction(target, key) {
  if (!target.matches(STOP)) return null;
  const row = target.closest("tr");
  const stopsOf = (each) => (each.matches(STOP) ? [each] : [...each.querySelectorAll(STOP)]);
  const rows = [...row.parentElement.children].filter((each) => stopsOf(each).length);
  const [down, across] = [rows.indexOf(row), stopsOf(row).indexOf(target)];
  const moveTo =
    (other, column = across) =>
    () =>
      other && stopsOf(other)[column]?.focus();
  return {
    ArrowUp: moveTo(rows[down - 1]),
    ArrowDown: moveTo(rows[down + 1]),
    ArrowLeft: moveTo(row, across - 1),
    ArrowRight: moveTo(row, across + 1),
    Home: moveTo(rows[0]),
    End: moveTo(rows.at(-1)),
    Enter: () => target.click(),
    Escape: target.closest("dialog") ? null : () => target.blur(),
  }[key];
}
