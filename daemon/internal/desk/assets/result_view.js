// One result on the desk: its findings, its takes, the listener's judgment and the pictures.

import { api, attempt, badge, count, el, fill, when } from "/frame/frame.js";
import { boundsTable } from "./bounds.js";
import { openDeck } from "./deck.js";
import { figureList, findingList, gallery, pairPath } from "./evidence.js";
import { sourceName } from "./widgets.js";

function judgmentForm({ heard, earlier, own, blind, onJudge }) {
  const note = el("input.grow#note", { maxlength: 2000, value: blind ? "" : own?.note, placeholder: "Note (C)", "aria-label": "Note", autocomplete: "off" });
  const button = (label, text, key) =>
    el("button", { id: `judge-${label}`, disabled: true, "aria-pressed": !blind && own?.label === label, onclick: () => judge(label) }, text, el("kbd", key));
  const buttons = [button("same", "Same", "S"), button("different", "Different", "D")];
  const enable = (enabled) => buttons.forEach((button) => (button.disabled = !enabled));
  const judge = attempt(async (label) => {
    if (buttons[0].disabled) return;
    enable(false);
    await onJudge(label, note.value).finally(() => enable(true));
  });
  const element = el("div.stack.tight.judgment",
    el("div.row", el("strong", "They sound"), buttons, note),
    !blind && heard.map((judgment) => el("p.small.heard-by", badge(judgment.label), " ",
      el("span.muted", `${judgment.listener || "A listener"}, ${when(judgment.time)}${judgment.blind ? ", blind" : ""} `), judgment.note)),
    !blind && earlier.map((judgment) => el("p.small.earlier", badge(judgment.label), " ",
      el("span.muted", `${judgment.listener || "A listener"}, ${when(judgment.time)}, in ${sourceName(judgment)} `), judgment.note)));
  return { element, note, judge, enable };
}

/** The URLs of both sides' takes, for each signal that has some on disk. */
async function listTakes(sweep, result, signal) {
  const played = ["stimulus", result.probe_takes > 0 && "probe", result.sustain_seconds > 0 && "sustain"].filter(Boolean);
  const lists = await Promise.all(played.map(async (name) => [name, await api(`${pairPath(sweep.id, result)}?signal=${name}`, { signal })]));
  return Object.fromEntries(lists.filter(([, takes]) => takes.test.length > 0));
}

/** Returns the elements to show, and what each key does. heard is everyone's judgments of the result, own the listener's, and earlier those from earlier sweeps. */
export function openResultView({ sweep, result, blind, heard, earlier, own, picturesOf, onJudge, onDrawn, signal }) {
  let deck = null, chosen = 0;
  const form = judgmentForm({ heard, earlier, own, blind, onJudge });
  const deckPlace = el("div.deck-place", el("p.loading", "Fetching the takes…"));
  const picturePlace = el("section.card#pictures", { hidden: blind }, el("p.loading", "Drawing the pictures…"));
  const jump = attempt(() => deck?.jump(result.findings[chosen]));
  const findings = !blind && findingList(result, (index) => {
    chosen = index;
    jump();
    if (deck) drawPictures();
  });

  async function drawPictures() {
    const wanted = chosen;
    picturePlace.ariaBusy = true;
    const content = await picturesOf(result, wanted).then(
      (pictures) => !signal.aborted && gallery(pictures, signal),
      (error) => el("p.empty", `No pictures: ${error.message}`));
    if (wanted !== chosen || signal.aborted) return;
    fill(picturePlace, content).ariaBusy = false;
    onDrawn();
  }

  async function fetchTakes() {
    try {
      const takesBySignal = await listTakes(sweep, result, signal);
      if (!takesBySignal.stimulus) {
        picturePlace.hidden = true;
        const why = result.takes === 0 ? "Nothing was recorded for this preset." : "The takes are not on disk: they were not kept, or have expired.";
        return fill(deckPlace, el("p.empty#no-takes", why, el("br"), "Run the preset again, keeping its takes, to hear and see it."));
      }
      if (!blind) drawPictures();
      deck = await openDeck({ sweep, result, takesBySignal, blind, signal });
      fill(deckPlace, deck.element);
      form.enable(true);
    } catch (error) {
      if (signal.aborted) return;
      picturePlace.hidden ||= !picturePlace.ariaBusy;
      fill(deckPlace, el("div.empty", el("p", `The takes cannot be played: ${error.message}`), el("button", { onclick: fetchTakes }, "Try again")));
    }
  }
  fetchTakes();

  const hidden = el("div.stack#blind-note", el("p.muted", "A and B are the two units, in an order drawn afresh for each preset. The verdict, findings and pictures are hidden."));
  const elements = [
    el("div.bench",
      el("section.card.stack.tight.reasons",
        el("div.row", el("h2.grow", blind ? "Blind" : count(result.findings.length, "finding")),
          result.takes_kept && (blind || result.findings.length > 0) && el("button#jump", { onclick: jump }, "Hear the moment", el("kbd", "J"))),
        blind ? hidden : findings.element),
      el("section.card.stack", deckPlace, form.element)),
    picturePlace, !blind && boundsTable(result), !blind && figureList(result),
  ];
  const keys = {
    " ": () => deck?.toggle(),
    x: () => deck?.swap(),
    l: () => deck?.toggleLoop(),
    j: jump,
    f: () => findings && result.findings.length > 0 && findings.choose((chosen + 1) % result.findings.length),
    t: attempt((event) => deck?.stepTake(event.shiftKey ? -1 : 1)),
    g: attempt(() => deck?.stepSignal()),
    arrowleft: () => deck?.skip(-1),
    arrowright: () => deck?.skip(1),
    0: () => deck?.skip(-Infinity),
    s: () => form.judge("same"),
    d: () => form.judge("different"),
    c: () => form.note.focus(),
  };
  return { elements, keys };
}
