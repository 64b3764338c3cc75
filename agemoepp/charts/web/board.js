// Charts side by side and, if the show has frames, the controls that play them.

import { Plot } from "./plot.js";

const SPEEDS = [0.25, 0.5, 1, 2, 4, 8].map((speed) => `<option value="${speed}">${speed}× speed</option>`);
const CONTROLS = `
  <button class="age-play" type="button"></button>
  <button class="age-back" type="button" aria-label="Previous">‹</button>
  <button class="age-next" type="button" aria-label="Next">›</button>
  <input class="age-slider" type="range" min="0" step="1">
  <span class="age-label"></span>
  <select class="age-speed" aria-label="Speed">${SPEEDS.join("")}</select>`;

export class Board {
  constructor(parent, emit = () => {}) {
    this.node = parent.appendChild(document.createElement("div"));
    this.node.className = "age-board";
    this.node.innerHTML = `<div class="age-words"><b class="age-caption"></b> <span class="age-detail"></span></div>
      <div class="age-plots"></div><div class="age-controls">${CONTROLS}</div>`;
    Object.assign(this, { emit, plots: [], position: 0, playing: false });
    this.part("speed").value = 1;
    this.part("play").onclick = () => this.toggle();
    this.part("back").onclick = () => this.seek(this.index - 1);
    this.part("next").onclick = () => this.seek(this.index + 1);
    this.part("slider").oninput = (event) => this.seek(Number(event.target.value));
  }

  part(name) {
    return this.node.querySelector(`.age-${name}`);
  }

  get last() {
    return Math.max(0, this.show.frames.length - 1);
  }

  get index() {
    return Math.max(0, Math.min(Math.floor(this.position), this.last));
  }

  // Make room for a show, and count as busy until it is drawn.
  expect(show) {
    this.expected = show;
    this.node.ariaBusy = "true";
    this.part("plots").style.height = show.height;
  }

  update(show) {
    const isNew = show.identity !== this.show?.identity;
    // At rest on the latest frame, the board moves on as more arrive.
    const wasAtEnd = !isNew && this.index === this.last;
    this.show = show;
    this.expect(show);
    this.node.classList.toggle("age-large", show.large);
    for (const name of ["words", "controls"]) this.part(name).hidden = !show.frames.length;
    this.part("slider").max = this.last;
    this.part("slider").setAttribute("aria-label", show.slider);
    if (isNew) {
      const calm = matchMedia("(prefers-reduced-motion: reduce)").matches;
      this.position = show.start < 0 || (calm && show.autoplay) ? this.last : show.start;
      this.play(show.autoplay && !calm);
      this.follows = !this.playing;
    } else if (wasAtEnd && this.follows) {
      this.position = this.last;
    }
    this.render();
  }

  play(playing) {
    this.playing = playing;
    this.part("play").textContent = playing ? "Pause" : "Play";
    const turn = {};
    this.turn = turn;
    if (playing) this.advance(() => this.turn === turn && !this.destroyed);
  }

  async advance(wanted) {
    const painted = () => new Promise(requestAnimationFrame);
    let before = performance.now();
    await painted();
    while (wanted()) {
      const [now, shown] = [performance.now(), this.index];
      // Frames are skipped when drawing is slow, but a stall does not count as time spent watching.
      const seconds = Math.min(now - before, 600) / 1000;
      this.position = Math.min(this.last, this.position + seconds * this.show.rate * this.part("speed").value);
      before = now;
      if (this.index !== shown) {
        await this.render();
        await painted();
        await painted();
        // Without a graphics card, drawing would take all the time there is and freeze the page.
        const took = performance.now() - now;
        if (took > 80) await new Promise((resume) => setTimeout(resume, took));
      }
      if (wanted() && this.index === this.last && !this.show.live) this.play(false);
      await painted();
    }
  }

  toggle() {
    if (!this.playing && this.index === this.last && !this.show.live) this.seek(0);
    this.follows = false;
    this.play(!this.playing);
  }

  seek(index) {
    this.play(false);
    this.position = Math.max(0, Math.min(index, this.last));
    this.follows = this.position === this.last;
    this.render();
  }

  // One drawing at a time; whatever is asked for meanwhile is drawn once, afterwards.
  async render() {
    this.stale = true;
    if (this.drawing) return;
    this.drawing = true;
    try {
      while (this.stale && !this.destroyed) {
        this.stale = false;
        const show = this.show;
        const { figures, frames, widths } = show;
        const [index, frame] = [this.index, frames[this.index]];
        while (this.plots.length > figures.length) this.plots.pop().destroy();
        while (this.plots.length < figures.length) this.plots.push(new Plot(this.part("plots"), this.emit));
        for (const [i, plot] of this.plots.entries()) plot.node.style.flexGrow = widths[i] ?? 1;
        for (const name of ["label", "caption", "detail"]) this.part(name).textContent = frame?.[name] ?? "";
        this.part("slider").value = index;
        this.part("slider").setAttribute("aria-valuetext", frame?.label ?? "");
        for (const [i, plot] of [...this.plots.entries()]) {
          if (!this.destroyed) await plot.draw(figures[i], frame?.patches[i]);
        }
        this.node.dataset.frame = index;
        if (show === this.expected) this.node.ariaBusy = "false";
      }
    } finally {
      this.drawing = false;
      if (this.destroyed) this.destroy();
    }
  }

  destroy() {
    this.destroyed = true;
    while (!this.drawing && this.plots.length) this.plots.pop().destroy();
    this.node.remove();
  }
}
