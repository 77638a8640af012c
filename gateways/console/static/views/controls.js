import { clock } from "./clock.js";
import { faults } from "./faults.js";
import { halts } from "./halts.js";

export const controls = {
  title: "Controls",
  panels: ["underlyings", "sessions", "faults"],
  isLiveOnly: true,
  query: () => ({ find: null }),
  draw: (screen) => [clock(screen), halts(screen), faults(screen)],
};
