// What changed since an earlier sweep.

import { api, badge, count, el, fill, table, when } from "/frame/frame.js";
import { sweepHeading, sweepTabs } from "./heading.js";
import { deskLink, isLive, keepFresh, link, linkedRow, nameOf, presetTitle, setTitle, sourceName, sweepPath, tally } from "./widgets.js";

export async function showChanges(root, { parts: [id], query, signal }) {
  let live = false;

  function show([sweep, { changes }, { sweeps: earlier }]) {
    live = isLive(sweep);
    setTitle(`What changed in ${nameOf(sweep)}`);
    if (changes && !earlier.some((other) => other.id === changes.since.id)) earlier = [changes.since, ...earlier];
    const choice = el("select#since", { onchange: () => (location.hash = link(`${sweepPath(id)}/changes`, { since: choice.value })) },
      el("option", { value: "" }, "each preset's latest earlier result"),
      earlier.map((other) => el("option", { value: other.id, selected: other.id === query.since },
        [nameOf(other), other.build, `${when(other.created)} (${count(other.done, "preset")})`].filter(Boolean).join(", "))));
    const row = (change) => linkedRow(
      el("td.name", el("a", { href: deskLink(id, change) }, presetTitle(change)), sweep.test.length > 1 && el("span.muted", ` ${change.unit}`)),
      el("td", change.before && change.before !== change.now && [badge(change.before), " → "], badge(change.now), change.accepted && [" ", badge("accepted")]),
      el("td", change.now === "equivalent" ? el("span.muted", `was: ${change.finding}`) : change.finding),
      el("td.muted", change.since && el("a", { href: link(sweepPath(change.since.sweep)) }, sourceName(change.since))));
    const section = (name, title, list, none) => (list.length > 0 || none) && el(`section.stack.tight.changes#${name}`,
      el("h2", title, " ", el("span.muted", list.length)),
      list.length > 0 ? table(["Preset", "Verdict", "Finding", "Compared with"], list.map(row)) : el("p.card.muted", none));
    let nothing = earlier.length > 0 ? "No earlier sweep of these units shares a preset with this one." : "This is the first sweep, so there is nothing to compare it with.";
    if (changes) nothing = changes.compared === 0 && "The two sweeps have no result in common.";
    fill(root, sweepHeading(sweep), tally(sweep), sweepTabs(sweep, "What changed"),
      earlier.length > 0 && el("div.row", el("label.inline.since", "Since", choice), changes && el("span.muted", `${count(changes.compared, "result")} in common`, changes.sweeps > 1 && `, from ${changes.sweeps} sweeps`)),
      nothing ? el("p.card.empty", nothing) : [
        section("newly-different", "Newly different", changes.newly_different,
          changes.compared < sweep.results.length ? `Nothing has become different among the ${count(changes.compared, "result")} in common.` : "Nothing has become different."),
        section("worse", "Different before, and worse now", changes.worse),
        section("first-failures", "Failed, with no earlier result", changes.first_failures),
        section("mended", "Now mended", changes.mended, "Nothing that was different is equivalent now."),
        section("other-changes", "To or from inconclusive", changes.other),
      ]);
  }

  const paths = [sweepPath(id), `${sweepPath(id)}/changes?${new URLSearchParams({ since: query.since ?? "" })}`, `/sweeps?${new URLSearchParams({ before: id })}`];
  await keepFresh({
    load: () => Promise.all(paths.map((path) => api(path, { signal }))),
    show, signal, matters: (event) => event.sweep === id && event.kind !== "take", poll: () => live,
  });
}
