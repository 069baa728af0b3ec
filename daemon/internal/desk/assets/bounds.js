// A result's bounds, and what is known of a finding beyond its message.

import { badge, el, table } from "/frame/frame.js";

const withUnit = (text, unit) => (!unit || unit === "%" ? `${text}${unit ?? ""}` : `${text} ${unit}`);
const twoDigits = (value) => String(Number(value.toPrecision(2)));
const signed = (value) => (value == null ? "unknown" : `${value > 0 ? "+" : ""}${twoDigits(value)}`);

// Tenths under 3 and whole numbers from there, as in the terminal. It never understates a bound.
const roundedUp = (bound) => (bound >= 3 ? Math.ceil(bound) : Math.max(Math.ceil(10 * bound - 1e-9), 1) / 10);

export const nearBadge = (result) => result.near_tolerance && badge("warn", "near a tolerance");

/** Such as "in the probe; uncertainty ±0.2 dB; tolerance dynamics_db", or "". */
export function findingDetails({ signal, uncertainty, unit, tolerance_key }) {
  return [
    signal && signal !== "stimulus" && `in the ${signal}`,
    uncertainty > 0 && `uncertainty ±${withUnit(twoDigits(uncertainty), unit === "dBFS" ? "dB" : unit)}`,
    tolerance_key && `tolerance ${tolerance_key}`,
  ].filter(Boolean).join("; ");
}

/** A pass in one line, or "" if it has no bounds. */
export function sameWithin({ bounds, unmeasured }) {
  if (bounds.length === 0) return "";
  const parts = bounds.map(({ check, low, high, unit }) => `${withUnit(roundedUp(Math.max(-low, high)), unit)} of ${check}`);
  return `same to within ${parts.join(", ")}${unmeasured.length > 0 ? `; not measured: ${unmeasured.join(", ")}` : ""}`;
}

export function boundsTable({ bounds, unmeasured }) {
  const row = ({ check, low, high, tolerance, unit, signal }) =>
    el("tr", el("td", check), el("td", withUnit(`${signed(low)} to ${signed(high)}`, unit)), el("td", tolerance != null && withUnit(twoDigits(tolerance), unit)), el("td", signal));
  return bounds.length > 0 && el("section.stack.tight#bounds",
    table(["Quantity", "Test less reference (95% interval)", "Tolerance", "Measured on"], bounds.map(row)),
    unmeasured.length > 0 && el("p.muted.small", `Not measured: ${unmeasured.join(", ")}.`));
}

/** Says that a sweep was run without the probe, if it was. */
export function probeNotice({ results }) {
  const couldProbe = (result) => result.probe_peak_dbfs != null || result.probe_takes > 0;
  return results[0]?.method === "panel" && !results.some(couldProbe) &&
    el("p.muted#probe-notice", "Loud and quiet behaviour was not tested, since this sweep did not play the probe.");
}
