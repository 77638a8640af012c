import { h } from "../dom.js";
import { words } from "../format.js";
import { go } from "../store.js";
import { badge, button, empty, panel } from "../widgets.js";

const MARKS = {
  passed: "✓",
  failed: "✕",
  running: "▸",
  waiting: "○",
  not_attempted: "–",
  not_applicable: "–",
};
let followed = null;

export const certification = {
  title: "Certification",
  panels: ["certification"],
  isLiveOnly: true,
  draw({ certification: run }) {
    if (run.status === "idle") {
      const command = h("code", "edgx-sim certify --session ID --suite NAME --report-dir DIR");
      return panel(
        "checklist.alone",
        "Certification",
        null,
        empty(
          "No certification is running",
          "Start one with ",
          command,
          ", and its checklist shows on that exchange’s console.",
        ),
      );
    }
    follow(`${run.suite} ${run.step}`);
    const suites = Map.groupBy(run.steps, (step) => step.suite);
    return [
      progress(run),
      panel(
        "checklist",
        "Checklist",
        null,
        h("div.scroll", { tabindex: 0 }, [...suites].map(suite)),
      ),
    ];
  },
};

/** Keeps the running step in sight, without fighting the user's own scrolling. */
function follow(step) {
  if (followed === step) return;
  followed = step;
  queueMicrotask(() =>
    document
      .querySelector(".checklist li[data-status=running]")
      ?.scrollIntoView({ block: "nearest" }),
  );
}

function progress(run) {
  const having = (status) => run.steps.filter((step) => step.status === status).length;
  const figures = {
    Passed: having("passed"),
    Failed: having("failed"),
    "To go": having("waiting") + having("running"),
    Findings: run.findings,
  };
  const pairs = (terms) =>
    h(
      "dl.pairs",
      Object.entries(terms).map(([name, value]) => [h("dt", words(name)), h("dd", value)]),
    );
  return panel(
    "progress",
    run.session || "Certification",
    badge(run.status),
    h(
      "div.padded.scroll",
      h(
        "dl.figures",
        Object.entries(figures).map(([name, number]) => h("div", h("dt", name), h("dd", number))),
      ),
      h(
        "div.meter",
        { "aria-hidden": true },
        run.steps.map((step) => h("i", { "data-status": step.status })),
      ),
      run.status === "running" &&
        run.instruction && [
          h("h3", "Do this now"),
          h("p.headline", { role: "status" }, run.instruction),
        ],
      run.status === "running" &&
        Object.keys(run.example).length > 0 && [
          h("h3", "For example"),
          pairs(run.example),
          run.example_legs.map(pairs),
        ],
      h(
        "p",
        button("See its messages", () => go("sessions", { session: run.session })),
      ),
    ),
  );
}

function suite([name, steps]) {
  const line = (step) =>
    h(
      "li",
      { "data-status": step.status },
      h("span.mark", { "aria-hidden": true }, MARKS[step.status]),
      h("div", step.title || step.id, step.why && h("p", step.why)),
      h("span.verdict", words(step.status)),
    );
  const passed = steps.filter((step) => step.status === "passed").length;
  return [h("h3", name, h("span.muted", `${passed} of ${steps.length}`)), h("ol", steps.map(line))];
}
