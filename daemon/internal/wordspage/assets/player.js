// Plays one looped sound at a time, made by the daemon.

import { request } from "/frame/frame.js";

const player = document.querySelector("#player");
let fetching = new AbortController();

export function stop() {
  fetching.abort();
  player.pause();
}

/** Plays what a route makes of json. With keepPlace it goes on where the last sound had come to. */
export async function play(route, json, keepPlace = false) {
  fetching.abort();
  fetching = new AbortController();
  const response = await request(`/api/v1/words/${route}`, { json, signal: fetching.signal });
  const sound = URL.createObjectURL(await response.blob());
  const place = keepPlace && !player.paused ? player.currentTime : 0;
  const last = player.src;
  player.src = sound;
  player.currentTime = place;
  URL.revokeObjectURL(last);
  // After a reload the browser plays nothing until a click or a key, which "Play again" then is.
  await player.play().catch((error) => {
    if (error.name !== "NotAllowedError") throw error;
  });
}
