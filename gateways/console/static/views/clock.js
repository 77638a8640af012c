import { h } from "../dom.js";
import { day, fineTime, time } from "../format.js";
import { act } from "../store.js";
import { badge, button, field, form, panel } from "../widgets.js";

const STEPS = Object.entries({
  "100 ms": 100,
  "1 s": 1_000,
  "10 s": 10_000,
  "1 min": 60_000,
  "10 min": 600_000,
  "1 h": 3_600_000,
});
const DATE = new Intl.DateTimeFormat("sv-SE", { timeZone: "America/New_York" }); // as in ISO 8601
const target = { when: "" };

const move = (body) =>
  act(
    "POST",
    "clock",
    body,
    ({ now }) => `It is now ${now.slice(0, 19).replace("T", " ")} Eastern.`,
  );

export function clock({ time_ms: now, speed }) {
  const jump = () => {
    const when = target.when
      .trim()
      .replace(" ", "T")
      .replace(/(^|T)(\d\d:\d\d)$/, "$1$2:00");
    move({ set: when.includes("T") ? when : `${DATE.format(now)}T${when}` });
  };
  return panel(
    "clock",
    "Clock",
    speed
      ? badge("open", speed === 1 ? "real time" : `${speed}× real time`)
      : badge("waiting", "manual"),
    h(
      "div.padded",
      h(
        "p.dial",
        h("time", speed ? time(now) : fineTime(now)),
        h("span.muted", `${day(now)}, Eastern`),
      ),
      h(
        "div.row",
        STEPS.map(([text, ms]) => button(`+ ${text}`, () => move({ advance_ms: ms }))),
      ),
      form(
        "row",
        jump,
        field("Jump to", target, "when", {
          required: true,
          placeholder: `15:59, or ${DATE.format(now)} 15:59:30`,
        }),
        h("button", "Jump"),
      ),
      h("p.muted", "Every timer on the way fires in order. The clock never goes back."),
    ),
  );
}
