// What the machine made of a result: its findings, figures and pictures. Blind, none of it is built.

import { api, count, el } from "/frame/frame.js";
import { findingDetails, sameWithin } from "./bounds.js";
import { grades, hasAccepted } from "./selection.js";
import { sweepPath, timesTolerance } from "./widgets.js";

const picturesCached = 8;

export const pairPath = (id, result) => `${sweepPath(id)}/presets/${result.preset}/pairs/${encodeURIComponent(result.unit)}`;

/** A button for each finding. onChoose is given its index. */
export function findingList(result, onChoose) {
  const buttons = result.findings.map((finding, index) =>
    el("button.finding", { "aria-pressed": index === 0, onclick: () => choose(index) },
      el("span.eyebrow", [finding.check, finding.tolerances > 0 && `${timesTolerance(finding.tolerances)} tolerance`, hasAccepted(result, index) && "accepted"].filter(Boolean).join(" · "),
        finding.end_seconds > 0 && result.takes_kept && el("span.moment", `▶ ${(finding.start_seconds ?? 0).toFixed(1)} s`)),
      finding.message, findingDetails(finding) && el("span.muted.small.details", findingDetails(finding))));
  function choose(chosen) {
    buttons.forEach((button, index) => (button.ariaPressed = index === chosen));
    buttons[chosen].scrollIntoView({ block: "nearest" });
    onChoose(chosen);
  }
  const { closest } = result, accepted = result.accepted ?? result.partly_accepted;
  const element = el("div.findings", buttons,
    buttons.length === 0 && el("p.muted", "No findings.", closest && ` The closest, at ${Math.round(closest.percent)}% of its tolerance: ${closest.message}`),
    result.verdict === "equivalent" && sameWithin(result) && el("p", sameWithin(result)),
    accepted && el("p.notice.small#accepted", `${result.accepted ? "Accepted" : "Partly accepted"} by ${accepted.by || "someone"}: ${accepted.why}`),
    result.warnings.map((warning) => el("p.notice.warn.small", warning)));
  return { element, choose };
}

export function figureList(result) {
  const identity = ({ model, serial_number, hardware_revision, firmware }) =>
    [model, serial_number && `serial number ${serial_number}`, hardware_revision && `hardware ${hardware_revision}`, firmware && `firmware ${firmware}`].filter(Boolean).join(", ");
  const figures = {
    ...Object.fromEntries(Object.entries(grades).map(([grade, title]) => [title, result.grades?.[grade]?.toPrecision(3)])),
    method: result.method,
    takes: result.takes > 0 && `${result.takes}, reference ${result.reference_takes}, at ${result.sample_rate} Hz`,
    probe: result.probe_takes > 0 && count(result.probe_takes, "take"),
    sustain: result.sustain_seconds > 0 && `${Math.round(result.sustain_seconds)} s`,
    "rig time": result.rig_seconds > 0 && `${Math.round(result.rig_seconds)} s`,
    latency: result.latency_ms != null && `${result.latency_ms > 0 ? "+" : ""}${result.latency_ms.toFixed(2)} ms`,
    vote: result.vote_percent != null && `${Math.round(result.vote_percent)}% for equivalent`,
    "ln KL": result.log_kl?.toFixed(2),
    reference: identity(result.reference_identity),
    "test unit": identity(result.identity),
    rig: result.rig,
  };
  return el("dl.card#figures", Object.entries(figures).map(([name, value]) => value && el("div", el("dt", name), el("dd", value))));
}

/** Fetches pictures, and keeps the latest few, so that the next result's can be drawn ahead of time. */
export function pictureSource(id, signal) {
  const cache = new Map();
  return (result, finding) => {
    const path = `${pairPath(id, result)}/pictures?finding=${finding + 1}`;
    if (!cache.has(path)) {
      if (cache.size >= picturesCached) cache.delete(cache.keys().next().value);
      cache.set(path, api(path, { signal }));
      cache.get(path).catch(() => cache.delete(path));
    }
    return cache.get(path);
  };
}

/** A click enlarges a picture to the gallery's width. */
export function gallery(pictures, signal) {
  return el("div.pictures", pictures.map(({ name, title, caption, svg, leading }) => {
    const source = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
    signal.addEventListener("abort", () => URL.revokeObjectURL(source));
    const enlarge = ({ currentTarget: figure }) => (figure.classList.toggle("large"), figure.scrollIntoView({ block: "nearest" }));
    return el("figure", { id: `picture-${name}`, ...(leading ? { class: "leading" } : { onclick: enlarge }) }, el("h3", title), el("img", { src: source, alt: title }), el("figcaption", caption));
  }));
}
