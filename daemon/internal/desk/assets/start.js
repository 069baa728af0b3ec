// The form that starts a sweep. What it does not show comes from the daemon's config.

import { api, el, toast } from "/frame/frame.js";
import { nameOf } from "./widgets.js";

export async function askForSweep(units) {
  const defaults = await api("/defaults");
  const options = (choices, chosen) => choices.map(([value, text]) => el("option", { value, selected: value === chosen }, text));
  const firstReference = defaults.baseline ? "" : defaults.reference || units[0]?.name;
  const name = el("input#sweep-name", { value: defaults.name });
  const build = el("input#sweep-build", { value: defaults.build, maxlength: 200, placeholder: "2.1.0-b19" });
  const presets = el("input#sweep-presets", { value: defaults.presets, required: true, autofocus: true, placeholder: "12, 221-225, 3524" });
  const reference = el("select", { onchange: excludeReference },
    options([...(defaults.baseline ? [["", `baseline ${defaults.baseline}`]] : []), ...units.map((unit) => [unit.name, unit.name])], firstReference));
  const tests = units.map((unit) => el("input", { type: "checkbox", value: unit.name, checked: defaults.test.length === 0 || defaults.test.includes(unit.name) }));
  const takes = el("input#sweep-takes", { type: "number", min: 2, max: 200, value: defaults.takes, required: true });
  const keep = el("select#sweep-keep", options([["different", "failures"], ["all", "every preset"], ["none", "no preset"]], defaults.keep));
  const complaint = el("p.notice.bad#sweep-error", { role: "alert", hidden: true });
  const start = el("button.primary#sweep-start", "Start");

  function excludeReference() {
    for (const box of tests) {
      box.disabled = box.value === reference.value;
      box.checked = !box.disabled && (box.checked || tests.length === 2 && reference.value !== "");
    }
  }

  async function submit(event) {
    event.preventDefault();
    start.disabled = true;
    const sweep = {
      name: name.value, build: build.value, presets: presets.value, takes: takes.valueAsNumber, keep: keep.value,
      reference: reference.value || undefined, test: tests.filter((box) => box.checked).map((box) => box.value),
    };
    try {
      toast(`“${nameOf(await api("/sweeps", { json: { sweep } }))}” is queued.`);
      dialog.close();
    } catch (error) {
      complaint.textContent = error.message;
      complaint.hidden = start.disabled = false;
    }
  }

  const dialog = el("dialog", { onclose: () => dialog.remove() }, el("form.stack", { onsubmit: submit },
    el("h2", "Start a sweep"),
    el("div.columns", el("label", "Name", name), el("label", "Build under test", build)),
    el("label", "Presets", presets, el("span.muted.small", "Numbers and ranges, such as 12, 221-225, 3524")),
    el("div.columns", el("label", "Reference", reference),
      el("fieldset", el("legend", "Test units"), el("div.row", tests.map((box) => el("label.inline", box, box.value))))),
    el("div.columns", el("label", "Takes", takes), el("label", "Keep the takes of", keep)),
    complaint,
    el("div.row.end", el("button", { type: "button", onclick: () => dialog.close() }, "Close"), start)));
  excludeReference();
  document.body.append(dialog);
  dialog.showModal();
}
