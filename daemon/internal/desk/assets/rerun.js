// Running some of a sweep's presets again.

import { api, attempt, count, duration, el, when } from "/frame/frame.js";
import { ask } from "./ask.js";
import { isOpen } from "./selection.js";
import { isLive, link, openIn, presetList, sweepPath } from "./widgets.js";

const canRerun = (sweep) => !isLive(sweep) && sweep.origin !== "line";

/** What the presets took before. A result that does not tell takes the sweep's mean. */
function rigSeconds(sweep, results) {
  const usual = sweep.started && sweep.ended ? (new Date(sweep.ended) - new Date(sweep.started)) / 1000 / Math.max(sweep.done, 1) : 0;
  return [...new Map(results.map((result) => [result.preset, result.rig_seconds || usual])).values()].reduce((sum, seconds) => sum + seconds, 0);
}

const presetsOf = (results) => [...new Set(results.map((result) => result.preset))].sort((a, b) => a - b);

async function askToRerun(sweep, results) {
  const presets = presetsOf(results), seconds = rigSeconds(sweep, results);
  const build = el("input#rerun-build", { value: sweep.build, maxlength: 200, placeholder: "2.1.0-b19" });
  const queued = await ask({
    id: "rerun", title: `Rerun ${count(presets.length, "preset")}`, action: "Start",
    fields: [
      el("p.muted", `${presets.length === 1 ? "Preset" : "Presets"} ${presetList(presets, 24)}`),
      el("p.notice#rerun-time", "This takes about ", el("strong", duration(seconds)), " of rig time",
        seconds > 600 && !sweep.virtual && `, until ${when(Date.now() + 1000 * seconds)} if the rig is free`, "."),
      el("label", "Build under test", build),
    ],
    send: () => api(`${sweepPath(sweep.id)}/rerun`, { json: { presets, build: build.value } }),
  });
  if (queued) location.hash = link(sweepPath(queued.id));
}

/** noun is what the button calls the results. */
export function rerunButton(sweep, results, noun) {
  return canRerun(sweep) && results.length > 0 &&
    el("button.rerun", { onclick: attempt(() => askToRerun(sweep, results)) }, `Rerun ${count(presetsOf(results).length, noun)}…`);
}

/** For a view that has only the sweep's summary. */
export function rerunOpenButton(sweep) {
  const rerun = attempt(async () => askToRerun(sweep, (await api(`${sweepPath(sweep.id)}?results=failures`)).results.filter(isOpen)));
  return canRerun(sweep) && openIn(sweep) > 0 && el("button.rerun", { onclick: rerun }, `Rerun ${count(openIn(sweep), "failure")}…`);
}
