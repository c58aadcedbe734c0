// Comforts only: every page works without this file.
"use strict";

for (const zone of document.querySelectorAll(".drop")) {
  const input = zone.querySelector("input");
  input.addEventListener("dragenter", () => zone.classList.add("over"));
  for (const end of ["dragleave", "drop"]) {
    input.addEventListener(end, () => zone.classList.remove("over"));
  }
  input.addEventListener("change", () => {
    const names = Array.from(input.files, (file) => file.name).join(", ");
    zone.classList.toggle("filled", names !== "");
    zone.querySelector(".chosen").textContent = names || "Drop a file here, or choose one";
  });
  zone.classList.add("scripted");
}

// A file that misses its box must not replace the page.
for (const kind of ["dragover", "drop"]) {
  addEventListener(kind, (event) => event.target.type === "file" || event.preventDefault());
}

for (const form of document.forms) {
  form.addEventListener("submit", (event) => {
    if (form.ariaBusy) event.preventDefault();
    form.ariaBusy = "true";
  });
  addEventListener("pageshow", () => (form.ariaBusy = null));
}

for (const clock of document.querySelectorAll("[data-left]")) {
  const end = Date.now() + 1000 * clock.dataset.left;
  setInterval(() => {
    const s = Math.max(0, Math.round((end - Date.now()) / 1000));
    const [h, m] = [Math.floor(s / 3600), Math.floor(s / 60) % 60];
    clock.textContent = h ? `${h} h ${m} min` : m ? `${m} min ${s % 60} s` : `${s} s`;
  }, 1000);
}

// A page that waits asks again, and is replaced only when it has something new to say.
const watched = document.querySelector("[data-watch]");
async function watch() {
  try {
    const text = await (await fetch(location.href)).text();
    const fresh = new DOMParser().parseFromString(text, "text/html").querySelector("[data-watch]");
    if (fresh?.dataset.state !== watched.dataset.state) return location.replace(location.pathname);
    watched.dataset.watch = fresh.dataset.watch;
  } catch {
    watched.textContent = "The desk has stopped. Start it again; nothing that you sent is lost.";
  }
  setTimeout(watch, 1000 * watched.dataset.watch);
}
if (watched) setTimeout(watch, 1000 * watched.dataset.watch);
