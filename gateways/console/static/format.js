// Numbers, times and the exchange's codes, as people read them.

const eastern = (parts) =>
  new Intl.DateTimeFormat("en-GB", { timeZone: "America/New_York", ...parts });
const CLOCK = { hour: "2-digit", minute: "2-digit", second: "2-digit", hourCycle: "h23" };
const TIME = eastern(CLOCK);
const DAY = eastern({ weekday: "short", day: "numeric", month: "short", year: "numeric" });
const LOCAL_TIME = new Intl.DateTimeFormat("en-GB", { ...CLOCK, fractionalSecondDigits: 3 });
const COUNT = new Intl.NumberFormat("en-US");

// The first that a paragraph starts with names it.
const RULES = Object.entries({
  "21.8(c)": "Pro-rata",
  "21.8(d)": "Customer",
  "21.8(f)": "Preferred",
  "21.8(g)(1)": "DPM share",
  "21.8(g)(2)": "DPM small",
  "21.8(l)": "Hidden",
  21.7: "Opening",
  "21.19(f)": "Cross",
  21.19: "AIM",
  "21.22(f)": "Cross",
  21.22: "C-AIM",
  "21.20(c)": "Opening",
  "21.20(d)": "COA",
  "21.20(g)": "Legging",
  "21.20": "Complex",
  "21.1(d)(10)": "QCC",
  20.6: "Corrected",
  11.15: "Corrected",
  11.7: "Opening",
  11.9: "Price-time",
});

export const time = (ms) => TIME.format(ms);
export const fineTime = (ms) => `${time(ms)}.${String(ms % 1000).padStart(3, "0")}`;
export const day = (ms) => DAY.format(ms).replace(",", "");
export const wallTime = (ms) => LOCAL_TIME.format(ms);
export const count = (number) => (number ? COUNT.format(number) : "");
export const words = (code) => code.replaceAll("_", " ");
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const ruleName = (rule) => RULES.find(([start]) => rule.startsWith(start))?.[1] ?? "";

/** From ten-thousandths of a dollar, with at least two decimals. */
export const dollars = (price) => (price / 10_000).toFixed(4).replace(/0{1,2}$/, "");
/** A stock under a dollar moves in hundredths of a cent, so its prices line up with four. */
export const stockPrice = (text) => (text?.startsWith("0.") ? text.padEnd(6, "0") : text);
export const units = (text) => Math.round(Number(text) * 10_000);
