// One lesson. It is kept in the tab's storage until it is saved, so a reload loses no rating.

import { api, attempt, el, fill } from "/frame/frame.js";
import { play, stop } from "./player.js";

const fewestRatings = 5;
const storageKey = "quaalm-lesson";
const choices = [[-1, "Very much the opposite"], [-0.5, "Somewhat the opposite"], [0, "Neither"], [0.5, "Somewhat"], [1, "Very"]];
const find = (id) => document.getElementById(id);

let lesson = JSON.parse(sessionStorage.getItem(storageKey));
let onSaved;

export function begin(word, count, replace) {
  lesson = { word, count, replace, seed: Math.floor(Math.random() * 2 ** 32), ratings: [] };
  return step();
}

/** Shows the lesson as it stands and plays its next sound. A sound can be rated only once it has come. */
async function step() {
  sessionStorage.setItem(storageKey, JSON.stringify(lesson));
  stop();
  find("begin").hidden = find("words").hidden = Boolean(lesson);
  find("lesson").hidden = !lesson;
  if (!lesson) return;
  const { word, count, seed, ratings } = lesson;
  const offer = (disabled) => fill(find("ratings"), choices.map(([rating, label], i) =>
    el("button", { disabled, onclick: attempt(() => rate(rating)) }, label, el("kbd", i + 1))));
  offer(true);
  fill(find("question"), `How “${word}” is this sound?`);
  fill(find("position"), `${Math.min(ratings.length + 1, count)} of ${count}`);
  Object.assign(find("progress"), { max: count, value: ratings.length });
  find("back").disabled = ratings.length === 0;
  find("finish").disabled = ratings.length < fewestRatings;
  if (ratings.length === count) return save();
  await play("probe", { seed, ratings });
  offer(false);
}

function rate(rating) {
  lesson.ratings.push(rating);
  return step();
}

async function save() {
  const { word, replace, seed, ratings } = lesson;
  await api("/words", { json: { word, replace, seed, ratings } });
  lesson = null;
  await step();
  await onSaved();
}

/** Wires the lesson's controls, and goes on with one that a reload interrupted. */
export function mount(saved) {
  onSaved = saved;
  find("again").onclick = attempt(step);
  find("finish").onclick = attempt(save);
  find("back").onclick = attempt(() => {
    lesson.ratings.pop();
    return step();
  });
  find("abandon").onclick = attempt(() => {
    lesson = null;
    return step();
  });
  addEventListener("keydown", ({ key, ctrlKey, metaKey, altKey, repeat, target }) => {
    if (!lesson || ctrlKey || metaKey || altKey || repeat || target.closest("dialog")) return;
    ({ r: find("again"), b: find("back") }[key.toLowerCase()] ?? find("ratings").children[Number(key) - 1])?.click();
  });
  return step();
}
