// Signing a difference off.

import { api, count, el, toast } from "/frame/frame.js";
import { ask } from "./ask.js";
import { isOpen } from "./selection.js";
import { presetList, sweepPath } from "./widgets.js";

export const canAccept = (sweep, result) =>
  isOpen(result) && sweep.origin !== "line" && (result.verdict === "different" || result.findings[0]?.check === "silence");

/** What can be signed off: all of one result's findings, or a cause in all its presets. */
function choicesOf(result, causes) {
  const ofCause = (cause) => ({
    json: { cause: cause.id, presets: cause.presets },
    text: [el("strong", cause.headline), el("span.muted.small", el("br"), `${cause.presets.length === 1 ? "Preset" : "Presets"} ${presetList(cause.presets, 12)}.`,
      cause.side_effects.length > 0 && ` With their other findings that no cause lists: ${cause.side_effects.join(", ")}.`)],
  });
  if (!result) return causes.map(ofCause);
  const own = {
    json: { presets: [result.preset], unit: result.unit },
    text: [el("strong", `Preset ${result.preset}, with ${count(result.findings.length, "finding")}`), result.findings.map((finding) => el("span.muted.small", el("br"), finding.message))],
  };
  return [own, ...causes.filter((cause) => cause.presets.length > 1).map(ofCause)];
}

/** Asks who accepts a difference and why, and resolves to whether it was written down. */
export async function askToAccept(sweep, { result, causes }) {
  const { accepted_file: file } = await api("/defaults");
  const choices = choicesOf(result, causes);
  const radios = choices.map((_, index) => el("input", { type: "radio", name: "scope", checked: index === 0, hidden: choices.length === 1 }));
  const name = localStorage.getItem("listener");
  const by = el("input#accept-by", { value: name, maxlength: 100, required: true, autofocus: !name });
  const why = el("input#accept-why", { maxlength: 2000, required: true, autofocus: Boolean(name), placeholder: "Such as: the new output trim, agreed with QA" });
  const receipt = await ask({
    id: "accept", title: "Accept a difference", action: "Accept",
    fields: [
      choices.map((choice, index) => el("label.inline.choice", radios[index], el("span", choice.text))),
      el("label", "Your name", by), el("label", "Why", why),
      el("p.muted.small", "The verdicts stay as they are. A preset fails again if the difference grows or another appears. This is written to ",
        el("code", file), ", which you can ", el("a", { href: "/api/v1/accepted.toml", download: true }, "download"), " to commit."),
    ],
    send: () => api(`${sweepPath(sweep.id)}/accept`, { json: { ...choices[radios.findIndex((radio) => radio.checked)].json, by: by.value, why: why.value } }),
  });
  if (!receipt) return false;
  localStorage.setItem("listener", by.value);
  const [refusal] = receipt.refused;
  toast(`Accepted in ${count(receipt.presets.length, "preset")}.${refusal ? ` Preset ${refusal.preset} cannot be, since ${refusal.reason}.` : ""}`, refusal ? "bad" : "");
  return true;
}
