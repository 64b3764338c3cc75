// Puts a Board into a Streamlit page. Plotly comes from this server, once per page.

import { Board } from "../charts/web/board.js";
import { hasWebGL } from "../charts/web/plot.js";

const boards = new WeakMap();

function plotlyReady(path) {
  window.agemoeppPlotly ??= new Promise((resolve, reject) => {
    const script = document.head.appendChild(document.createElement("script"));
    Object.assign(script, { onload: resolve, onerror: reject, src: new URL(path, document.baseURI) });
  }).catch((error) => {
    window.agemoeppPlotly = undefined;
    throw error;
  });
  return window.agemoeppPlotly;
}

export default function ({ data, parentElement, setTriggerValue }) {
  if (!boards.has(parentElement)) boards.set(parentElement, new Board(parentElement, (event) => board.send(event)));
  const board = boards.get(parentElement);
  board.send = (event) => setTriggerValue("event", event);
  board.expect(data.show);
  if (data.webgl && !hasWebGL()) {
    board.send({ kind: "no-webgl" });
  } else {
    // Drawing waits a moment, so that the count and the table beside the charts are painted first.
    clearTimeout(board.timer);
    board.timer = setTimeout(
      () => plotlyReady(data.plotly).then(() => board.destroyed || board.update(data.show)),
      data.delay,
    );
  }
  return () => {
    clearTimeout(board.timer);
    boards.delete(parentElement);
    board.destroy();
  };
}
