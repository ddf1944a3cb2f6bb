// Draws each <figure> from the JSON inside it: a zoo_core.Figure.
"use strict";

const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "cross", "x", "triangle-down"];
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot"];
const MOST_IN_LEGEND = 8;

const style = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();
// Plotly reads tags, links among them, in every label.
const text = (label) => label.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const inMmol = (axis) => units.mmol && axis.unit === "mg/dL";

function scaled(values, axis) {
  return values.map((value) => {
    if (typeof value === "string") return text(value);
    if (axis.logarithmic && !(value > 0)) return null;
    return value !== null && inMmol(axis) ? value / MG_DL_PER_MMOL_L : value;
  });
}

// A filled outline for each unbroken stretch of a band.
function outline(x, low, high) {
  const points = [];
  let start = 0;
  for (let end = 0; end <= x.length; end++) {
    if (end < x.length && low[end] !== null) continue;
    for (let i = start; i < end; i++) points.push([x[i], low[i]]);
    for (let i = end - 1; i >= start; i--) points.push([x[i], high[i]]);
    points.push([null, null]);
    start = end + 1;
  }
  return { x: points.map((point) => point[0]), y: points.map((point) => point[1]) };
}

// Empty cells along the diagonal, without which Plotly stretches a cell over a missing column.
function lattice({ x, y, z }) {
  const places = [...new Set([...x, ...y])].sort((a, b) => a - b);
  const step = Math.min(...places.slice(1).map((place, i) => place - places[i]));
  const count = Math.min(Math.round((places.at(-1) - places[0]) / step), 1000);
  const diagonal = Array.from({ length: count }, (_, i) => places[0] + i * step);
  return { x: [...diagonal, ...x], y: [...diagonal, ...y], z: [...diagonal.fill(null), ...z] };
}

function trace(series, index, figure) {
  const palette = style("--series").split(" ");
  const color = palette[index] ?? style("--faint");
  const [x, y] = [scaled(series.x, figure.x), scaled(series.y, figure.y)];
  const common = { x, y, name: text(series.label), type: "scatter" };
  const scenery = { ...common, showlegend: false, hoverinfo: "skip" };
  const marker = { color, symbol: SYMBOLS[index % SYMBOLS.length], size: x.length > 60 ? 4 : x.length > 1 ? 7 : 11 };
  switch (series.mark) {
    case "points":
      // A legend for a crowd would fill the chart, so those without a colour are named on hover alone.
      if (figure.series.length > MOST_IN_LEGEND && x.length === 1 && index >= palette.length) {
        return { ...common, mode: "markers", marker: { color, size: 7 }, showlegend: false };
      }
      return { ...common, mode: "markers", marker };
    case "line": {
      const sparse = x.length <= 24;
      const dash = !sparse && figure.overlay ? DASHES[index % DASHES.length] : "solid";
      return { ...common, mode: sparse ? "lines+markers" : "lines", marker, line: { color, dash, width: 2 } };
    }
    case "band": {
      // A band takes the colour of the line before it.
      const fillcolor = `${palette[Math.max(index - 1, 0) % palette.length]}30`;
      const shape = outline(x, y, scaled(series.z, figure.y));
      return { ...common, ...shape, mode: "none", fill: "toself", fillcolor, hoverinfo: "skip", zorder: -1 };
    }
    case "cells": {
      const cells = lattice(series);
      return {
        ...common, type: "heatmap", x: scaled(cells.x, figure.x), y: scaled(cells.y, figure.y),
        z: cells.z.map((count) => count && Math.log10(count)), text: cells.z, zmin: 0,
        colorscale: [[0, `${palette[0]}30`], [1, palette[0]]], showscale: false, hoverongaps: false,
        hovertemplate: "%{x:.4~r}, %{y:.4~r}: %{text}<extra></extra>",
      };
    }
    case "labels":
      return { ...scenery, mode: "text", text: x.map(() => text(series.label)) };
    default:
      return { ...scenery, mode: "lines", line: { color: style("--faint"), width: 1, dash: "dot" } };
  }
}

function axisLayout(axis, values) {
  const unit = inMmol(axis) ? "mmol/L" : axis.unit;
  const named = !axis.clock && typeof values?.[0] === "string";
  return {
    title: { text: text(unit ? `${axis.label} (${unit})` : axis.label), standoff: 8 },
    type: named ? "category" : axis.logarithmic ? "log" : "linear",
    ...(axis.logarithmic && { dtick: 1 }),
    gridcolor: style("--rule"), showgrid: !named, zeroline: false, automargin: true,
    fixedrange: true, hoverformat: ".4~r",
    ...(axis.clock && { type: "date", tickformat: "%H:%M", hoverformat: "%H:%M" }),
  };
}

function draw(element) {
  const figure = JSON.parse(element.querySelector("script").textContent);
  const layout = {
    xaxis: axisLayout(figure.x, figure.series[0]?.x),
    yaxis: axisLayout(figure.y),
    legend: { orientation: "h", yanchor: "bottom", y: 1.02, x: 0 },
    font: { color: style("--ink"), family: "system-ui, sans-serif" },
    hoverlabel: { namelength: -1 },
    margin: { t: 10, r: 10, b: 10, l: 10 },
    paper_bgcolor: style("--page"), plot_bgcolor: style("--page"),
  };
  const traces = figure.series.map((series, index) => trace(series, index, figure));
  Plotly.react(element.querySelector(".chart"), traces, layout, { displayModeBar: false, responsive: true });
}

const drawAll = () => document.querySelectorAll("figure").forEach(draw);
document.addEventListener("units", drawAll);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawAll);
drawAll();
