// The live progress of the sweep at hand.

import { badge, count, duration, el, fill, onEvent, when } from "/frame/frame.js";
import { failuresIn } from "./widgets.js";

/** Follows the daemon's events, and returns a function that gives the element for a sweep. */
export function liveProgress(signal) {
  const element = el("div.stack.tight#progress");
  let sweep = null, news = null, fault = "";

  function draw() {
    const now = news?.sweep === sweep.id ? news : null;
    const done = Math.max(sweep.done, now?.done ?? 0), presets = now?.presets || sweep.presets;
    const share = now?.kind === "take" && now.done === done ? (now.take - 1) / Math.max(now.takes, now.take) : 0;
    let doing = { command: "Run from a terminal", line: "At the line's station", fleet: "Shared among the fleet's rigs" }[sweep.origin] ?? "Getting ready…";
    if (sweep.state === "queued") doing = "Waiting for its turn";
    else if (sweep.paused) doing = "Waiting for a person";
    else if (now?.signal) doing = `Preset ${now.preset}, the ${now.signal}`;
    else if (now?.take) doing = `Preset ${now.preset}, take ${now.take} of ${now.takes}`;
    else if (now) doing = "Recalling a preset…";
    const left = !sweep.paused && now?.seconds_left > 0 && now.seconds_left;
    return fill(element,
      sweep.paused && el("p.notice.warn", el("strong", "Paused until a person mends this: "), sweep.message, el("br"), "The sweep goes on by itself afterwards."),
      !sweep.paused && now && fault && el("p.notice.warn", el("strong", "Trying again after a fault: "), fault),
      el("div.row", el("strong", `${done.toLocaleString("en")} of ${count(presets, "preset")}`), failuresIn(sweep) > 0 && badge("bad", `${count(failuresIn(sweep), "failure")} so far`), el("span.muted.grow", doing),
        left && el("span", el("strong", `${duration(left)} left`), left > 600 && el("span.muted", `, until ${when(Date.now() + 1000 * left)}`))),
      el("progress", { max: Math.max(presets, 1), value: done + share, "aria-label": "Presets done" }));
  }

  onEvent((event) => {
    if (event.kind === "state") return;
    news = event;
    fault = event.kind === "fault" ? event.message : "";
    if (sweep) draw();
  }, signal);

  return (summary, latest) => {
    sweep = summary;
    if (latest && news?.sweep !== latest.sweep) news = latest;
    return draw();
  };
}
