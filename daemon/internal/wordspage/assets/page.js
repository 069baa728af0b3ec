// The learnt words, each with its curve and its slider, and the form that starts a lesson.

import { api, attempt, badge, el, fill, onConnect } from "/frame/frame.js";
import { begin, mount } from "./lesson.js";
import { play, stop } from "./player.js";

const find = (id) => document.getElementById(id);
let known = [];

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function chart({ word, curve }, centresHz) {
  const x = (hz) => 8 + (384 * Math.log(hz / centresHz[0])) / Math.log(centresHz.at(-1) / centresHz[0]);
  const y = (weight) => 56 - 50 * weight;
  return svg("svg", { class: "curve", viewBox: "0 0 400 128", role: "img", "aria-label": `What “${word}” boosts and cuts, by frequency` },
    svg("line", { x1: 0, x2: 400, y1: y(0), y2: y(0) }),
    ...[[100, "100 Hz"], [1000, "1 kHz"], [10000, "10 kHz"]].flatMap(([hz, label]) =>
      [svg("line", { x1: x(hz), x2: x(hz), y1: 0, y2: 112 }), svg("text", { x: x(hz), y: 125 }, label)]),
    svg("polyline", { points: curve.map((weight, band) => `${x(centresHz[band])},${y(weight)}`).join(" ") }));
}

function card(learnt, centresHz) {
  const amount = el("output", "+10 dB");
  const hear = attempt(() => play("apply", { word: learnt.word, amount_db: slider.valueAsNumber }, true));
  const slider = el("input.grow", {
    type: "range", min: -20, max: 20, value: 10, "aria-label": `How ${learnt.word}`, onchange: hear,
    oninput: () => fill(amount, `${slider.valueAsNumber > 0 ? "+" : ""}${slider.value} dB`),
  });
  return el("article.card.stack.tight",
    el("div.row", el("h2.grow", learnt.word), learnt.doubtful && badge("warn", "doubtful"),
      el("span.muted.small", `${learnt.ratings} ratings, consistency ${learnt.consistency.toFixed(2)}`)),
    chart(learnt, centresHz),
    el("div.row", el("button.play", { onclick: hear }, "Play"), el("button", { onclick: stop }, "Stop"), slider, amount));
}

async function showWords() {
  const { words, centres_hz: centresHz, problem } = await api("/words");
  known = words.map(({ word }) => word.toLowerCase());
  fill(find("words"), problem && el("p.notice.bad", problem),
    words.length === 0 ? el("p.card.empty", "No word has been learnt yet.") : words.map((learnt) => card(learnt, centresHz)));
}

// Asked before the lesson rather than after it.
find("word").oninput = () => {
  const isKnown = known.includes(find("word").value.trim().normalize().toLowerCase());
  find("replace-choice").hidden = !isKnown;
  find("replace").required = isKnown;
};
find("begin").onsubmit = attempt(async (event) => {
  event.preventDefault();
  const choices = [find("word").value.trim(), find("count").valueAsNumber, find("replace").checked];
  if (choices[0] === "") throw new Error("Type the word to teach.");
  event.target.reset();
  find("word").oninput();
  await begin(...choices);
});
onConnect(attempt(showWords));
attempt(mount)(showWords);
