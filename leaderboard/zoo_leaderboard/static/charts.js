// Draws each <figure> from the Plotly data inside it, in the page's colours and unit.
"use strict";

// The colours that the data comes in, and the variables of site.css that they stand for.
const LIGHT = "#1a2129 #56616d #d9dfe5 #ffffff #0072b2 #d55e00 #009e73 #cc79a7 #e69f00 #56b4e9".split(" ");
const VARIABLES = ["--ink", "--faint", "--rule", "--page", "--series"];

function chartOf(figure, themed) {
  const style = getComputedStyle(document.documentElement);
  const colours = VARIABLES.flatMap((name) => style.getPropertyValue(name).trim().split(" "));
  const recolour = (key, value) => (themed && key.endsWith("color") && colours[LIGHT.indexOf(value)]) || value;
  const { data, layout } = JSON.parse(figure.querySelector("script").textContent, recolour);
  for (const axis of ["x", "y"].filter((axis) => units.mmol && layout.meta[axis] === "mg/dL")) {
    const title = layout[`${axis}axis`].title;
    title.text = title.text.replace(/\(mg\/dL\)$/, "(mmol/L)");
    for (const trace of data) {
      trace[axis] = trace[axis].map((value) => (typeof value === "number" ? value / MG_DL_PER_MMOL_L : value));
    }
  }
  return { data, layout };
}

// The file is light, for paper, and keeps its title, which says if the data is simulated.
function save(figure) {
  const chart = chartOf(figure, false);
  const heading = figure.querySelector("strong").textContent;
  const text = heading.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  chart.layout.title = { text, x: 0.01, y: 0.98, yanchor: "top" };
  chart.layout.margin.t = 110;
  const filename = heading.toLowerCase().replaceAll(/[^a-z0-9]+/g, "-");
  Plotly.downloadImage(chart, { format: "svg", filename, width: 800, height: 500 });
}

function drawAll() {
  for (const figure of document.querySelectorAll("figure")) {
    const { data, layout } = chartOf(figure, true);
    Plotly.react(figure.querySelector(".chart"), data, layout, { displayModeBar: false, responsive: true });
  }
}

for (const button of document.querySelectorAll("figure .save")) {
  button.hidden = false;
  button.addEventListener("click", () => save(button.closest("figure")));
}
document.addEventListener("units", drawAll);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawAll);
drawAll();
