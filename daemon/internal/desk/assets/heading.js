// The top of a sweep's pages: what it is, how it stands, and what can be done with it.

import { count, duration, el, when } from "/frame/frame.js";
import { cancelButton, isLive, link, nameOf, sweepBadges, sweepPath, unitsOf } from "./widgets.js";

const downloads = { html: "HTML, to mail", csv: "CSV, for Excel", json: "JSON", junit: "JUnit XML", judgments: "Judgments, for quaalm evaluate" };

function downloadMenu(sweep) {
  const close = () => (menu.open = false);
  const menu = el("details.menu#download", { onfocusout: (event) => event.relatedTarget && !menu.contains(event.relatedTarget) && close(), onkeydown: (event) => event.key === "Escape" && close() },
    el("summary.button", "Report ▾"),
    el("div.card", { onclick: close }, Object.entries(downloads).map(([format, text]) =>
      el("a", { href: `/api/v1${sweepPath(sweep.id)}/report?format=${format}`, download: true }, text))));
  return menu;
}

export function sweepHeading(sweep) {
  const facts = [
    sweep.build && `build ${sweep.build}`, unitsOf(sweep), count(sweep.presets, "preset"), when(sweep.started ?? sweep.created),
    sweep.started && sweep.ended && `took ${duration((new Date(sweep.ended) - new Date(sweep.started)) / 1000)}`, sweep.name && sweep.id,
    sweep.rejudges && `judged from the takes of ${sweep.rejudges}`,
  ];
  return [
    el("div.row.top",
      el("div.stack.tight.title", el("div.row", el("h1", nameOf(sweep)), sweepBadges(sweep)), el("p.muted", facts.filter(Boolean).join(" · "))),
      isLive(sweep) && cancelButton(sweep), downloadMenu(sweep)),
    !isLive(sweep) && sweep.state !== "finished" && el("p.notice.warn#unfinished",
      el("strong", "Not finished. "), `It has results for ${sweep.done} of ${count(sweep.presets, "preset")}`, sweep.message ? `: ${sweep.message}` : "."),
  ];
}

export function sweepTabs(sweep, current) {
  const tab = (title, path) => el("a", { href: link(sweepPath(sweep.id) + path), "aria-current": title === current ? "page" : null }, title);
  return el("nav.tabs", { "aria-label": "This sweep" }, tab("Results", ""), tab("What changed", "/changes"), tab("Listening desk", "/desk"));
}
