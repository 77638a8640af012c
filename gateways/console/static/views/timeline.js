// Moving through a recording. The slider counts commands, since on a manual clock many share a time.

import { h } from "../dom.js";
import { count, fineTime } from "../format.js";
import { isReplay, refresh, set, state } from "../store.js";
import { badge, button, choices } from "../widgets.js";

const PLAY_REFRESH_MS = 150;
const LONGEST_LULL_MS = 2_000; // of real time; a longer one is skipped

// With no `seq` it stands at the end. Playing begins at `seq`, and from then on `timeMs` leads.
const place = { seq: null, isPlaying: false, timeMs: null, speed: 1, wallMs: 0 };

export const query = () =>
  place.timeMs === null ? { seq: place.seq } : { time_ms: Math.floor(place.timeMs) };

/** Returns the pause before the next refresh, if it is playing. */
export function receive({ replay, time_ms: timeMs }, isNewRun) {
  if (isNewRun) Object.assign(place, { seq: null, isPlaying: false, timeMs: null });
  if (!place.isPlaying || !replay?.has_arrived) return null;
  const now = performance.now();
  if (place.timeMs === null) {
    if (replay.seq !== place.seq) return 0; // it answers an earlier request
    Object.assign(place, { timeMs, wallMs: now });
  }
  place.timeMs += Math.min(now - place.wallMs, LONGEST_LULL_MS) * place.speed;
  if (replay.next_ms - place.timeMs > LONGEST_LULL_MS * place.speed) place.timeMs = replay.next_ms;
  Object.assign(place, { seq: replay.seq, wallMs: now });
  if (replay.next_ms === null) Object.assign(place, { isPlaying: false, timeMs: null });
  return PLAY_REFRESH_MS;
}

const here = () => place.seq ?? state.screen.replay.seq;

function moveTo(seq, isPlaying = false) {
  set(place, {
    seq: Math.max(0, Math.min(seq, state.screen.replay.last_seq)),
    isPlaying,
    timeMs: null,
  });
  refresh();
}

const step = (by) => () => isReplay() && moveTo(here() + by);

function playOrPause() {
  if (!isReplay()) return;
  const isOver = !place.isPlaying && here() === state.screen.replay.last_seq;
  moveTo(isOver ? 0 : here(), !place.isPlaying);
}

export const shortcuts = { ",": step(-1), ".": step(1), p: playOrPause };

export function draw({ replay, time_ms: now }) {
  const seq = here();
  return h(
    "footer.timeline",
    { "aria-label": "Replay" },
    h("span.name.folder", { title: replay.folder }, replay.folder),
    button("Start", () => moveTo(0)),
    button("‹", step(-1), { "aria-label": "One command back" }),
    button(place.isPlaying ? "Pause" : "Play", playOrPause, { class: "primary even" }),
    button("›", step(1), { "aria-label": "One command on" }),
    choices(
      "Speed",
      [
        [1, "1×"],
        [10, "10×"],
        [100, "100×"],
      ],
      place.speed,
      (speed) => set(place, { speed }),
    ),
    h("input", {
      type: "range",
      min: 0,
      max: replay.last_seq,
      value: String(seq),
      "aria-label": "Place in the recording",
      "aria-valuetext": `Command ${seq}, ${fineTime(now)}`,
      oninput: (event) => moveTo(Number(event.target.value)),
    }),
    replay.differs &&
      h(
        "span",
        { title: "This release matches differently, so the books come from the recorded events." },
        badge("queuing", "from events"),
      ),
    h("time.name", replay.has_arrived ? fineTime(now) : "Seeking…"),
    h("span.muted.place", `${count(replay.seq) || 0} of ${count(replay.last_seq) || 0}`),
  );
}
