// Charts side by side and, if the animation has frames, the controls that play them.

import { Pane } from "./pane.js";
import { Preview } from "./preview.js";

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
    Object.assign(this, { emit, panes: [], position: 0, playing: false });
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
    return Math.max(0, this.animation.frames.length - 1);
  }

  get index() {
    return Math.max(0, Math.min(Math.floor(this.position), this.last));
  }

  // Make room for an animation, and count as busy until it is drawn.
  expect(animation) {
    this.expected = animation;
    this.node.ariaBusy = "true";
    this.node.style.setProperty("--age-height", animation.height);
  }

  // A brush shows in the other charts and in the count at once. The server hears of it when that is painted.
  async report(event) {
    const kept = event.kind === "brush" && this.preview?.after(window.agemoeppRows, event.column, event.ranges);
    if (kept) {
      this.node.dataset.previewing = "";
      this.isAhead = true;
      this.showCount(kept.reduce((sum, flag) => sum + flag, 0));
      await Promise.all(this.panes.map((pane) => pane.plot.highlight(kept)));
      await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
      delete this.node.dataset.previewing;
    }
    this.emit(event);
  }

  // The page's own count begins with a number, which is rewritten while the browser is ahead of the server, and
  // once more when the server has answered. A chart that covers the page repeats the count.
  showCount(count) {
    const text = document.querySelector(this.animation.limits.counter)?.firstChild;
    if (!text) return;
    if (this.isAhead) text.nodeValue = text.nodeValue.replace(/^[\d,]+/, count.toLocaleString("en-US"));
    for (const pane of this.panes) pane.part("count").textContent = text.nodeValue;
  }

  update(animation) {
    const isNew = animation.identity !== this.animation?.identity;
    // At rest on the latest frame, the board moves on as more arrive.
    const wasAtEnd = !isNew && this.index === this.last;
    this.animation = animation;
    this.preview = animation.limits && new Preview(animation.limits);
    if (animation.limits && this.isAhead) this.showCount(animation.limits.count);
    this.isAhead = false;
    this.expect(animation);
    this.node.classList.toggle("age-large", animation.large);
    for (const name of ["words", "controls"]) this.part(name).hidden = !animation.frames.length;
    this.part("slider").max = this.last;
    this.part("slider").setAttribute("aria-label", animation.slider);
    if (isNew) {
      const calm = matchMedia("(prefers-reduced-motion: reduce)").matches;
      this.position = animation.start < 0 || (calm && animation.autoplay) ? this.last : animation.start;
      this.play(animation.autoplay && !calm);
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
      this.spend(seconds * this.animation.rate * this.part("speed").value);
      before = now;
      if (this.index !== shown) {
        await this.render();
        await painted();
        await painted();
        // Without a graphics card, drawing would take all the time there is and freeze the page.
        const took = performance.now() - now;
        if (took > 80) await new Promise((resume) => setTimeout(resume, took));
      }
      if (wanted() && this.index === this.last && !this.animation.live) this.play(false);
      await painted();
    }
  }

  // Moves on by that much time, of which each frame takes its `dwell`.
  spend(time) {
    let left = time;
    while (left > 0 && this.position < this.last) {
      const { dwell } = this.animation.frames[this.index];
      const rest = (this.index + 1 - this.position) * dwell;
      this.position = left < rest ? this.position + left / dwell : this.index + 1;
      left -= rest;
    }
  }

  toggle() {
    if (!this.playing && this.index === this.last && !this.animation.live) this.seek(0);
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
        const animation = this.animation;
        const { figures, frames, widths } = animation;
        const [index, frame] = [this.index, frames[this.index]];
        while (this.panes.length > figures.length) this.panes.pop().destroy();
        while (this.panes.length < figures.length)
          this.panes.push(new Pane(this.part("plots"), (event) => this.report(event)));
        for (const [i, pane] of this.panes.entries()) pane.node.style.flexGrow = widths[i] ?? 1;
        for (const name of ["label", "caption", "detail"]) this.part(name).textContent = frame?.[name] ?? "";
        this.part("slider").value = index;
        this.part("slider").setAttribute("aria-valuetext", frame?.label ?? "");
        for (const [i, pane] of [...this.panes.entries()]) {
          if (!this.destroyed) await pane.draw(figures[i], frame?.patches[i]);
        }
        if (animation.limits && !this.isAhead) this.showCount(animation.limits.count);
        if (animation.printable) await this.preparePrint();
        this.node.dataset.frame = index;
        if (animation === this.expected) this.node.ariaBusy = "false";
      }
    } finally {
      this.drawing = false;
      if (this.destroyed) this.destroy();
    }
  }

  async preparePrint() {
    const widths = this.panes.map((_, place) => this.animation.widths[place] ?? 1);
    const total = widths.reduce((sum, width) => sum + width, 0);
    for (const [place, pane] of this.panes.entries()) await pane.preparePrint(widths[place] / total);
  }

  destroy() {
    this.destroyed = true;
    while (!this.drawing && this.panes.length) this.panes.pop().destroy();
    this.node.remove();
  }
}
