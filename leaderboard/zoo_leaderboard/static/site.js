// Sorts and filters tables, and switches glucose units. Every table reads without it.
"use strict";

const MG_DL_PER_MMOL_L = 18.016;
const units = { mmol: false };

// A page about a person's own glucose opens in their file's unit, and rounds as their meter does.
const opensIn = document.querySelector("[data-opens-in]")?.dataset.opensIn;
const ownUnit = opensIn ?? document.querySelector("[data-own-unit]")?.dataset.ownUnit;

function rounded(value) {
  if (opensIn) return value.toFixed(units.mmol ? 1 : 0);
  const size = Math.abs(value);
  return value.toFixed(size > 0 && size < 1 ? 3 : size < 100 ? 2 : 1);
}

function showUnits(mmol) {
  units.mmol = mmol;
  for (const element of document.querySelectorAll("[data-mg-dl]")) {
    element.textContent = rounded(element.dataset.mgDl / (mmol ? MG_DL_PER_MMOL_L : 1));
  }
  for (const element of document.querySelectorAll("[data-glucose-unit]")) {
    element.textContent = mmol ? "mmol/L" : "mg/dL";
  }
  for (const element of document.querySelectorAll("[data-in-mmol]")) {
    element.textContent = mmol ? element.dataset.inMmol : element.dataset.inMgDl;
  }
  document.getElementById("units").textContent = mmol ? "Show mg/dL" : "Show mmol/L";
  document.dispatchEvent(new Event("units"));
}

// Some browsers refuse storage to pages opened from a file.
function withStorage(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

function sortBy(heading) {
  const table = heading.closest("table");
  const reversed = { ascending: "descending", descending: "ascending" };
  const order = reversed[heading.getAttribute("aria-sort")] ?? heading.dataset.sort;
  const sign = order === "ascending" ? 1 : -1;
  const rows = [...table.tBodies[0].rows].sort((...pair) => {
    const [a, b] = pair.map((row) => row.cells[heading.cellIndex]);
    const [x, y] = [a.dataset.value, b.dataset.value];
    if (x === undefined) return sign * a.textContent.localeCompare(b.textContent);
    return x === "" || y === "" ? (x === "") - (y === "") : sign * (x - y); // Blanks go last.
  });
  table.tBodies[0].append(...rows);
  table.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", order);
}

function filter(form) {
  const { family, without, hours, cohort = "" } = Object.fromEntries(new FormData(form));
  for (const row of document.querySelectorAll("tr[data-family]")) {
    const needsIt = JSON.parse(row.dataset.inputs).includes(without);
    const readsMore = hours && !(row.dataset.hours && Number(row.dataset.hours) <= Number(hours));
    row.hidden = Boolean(needsIt || readsMore || (family && row.dataset.family !== family));
  }
  for (const table of document.querySelectorAll("[data-cohort]")) {
    table.hidden = table.dataset.cohort !== cohort;
  }
  const rows = [...document.querySelectorAll("[data-cohort]:not([hidden]) tbody tr")];
  const shown = rows.filter((row) => !row.hidden).length;
  form.elements.shown.value = shown ? `${shown} of ${rows.length} shown` : "No ranked model matches.";
}

// The choices stand in the address, so that Back and a copied link keep them.
for (const form of document.querySelectorAll(".filters")) {
  const chosen = new URLSearchParams(location.search);
  for (const select of form.querySelectorAll("select")) {
    select.value = chosen.get(select.name) ?? "";
    select.selectedIndex = Math.max(select.selectedIndex, 0);
  }
  filter(form);
  form.addEventListener("change", () => {
    filter(form);
    const query = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
    history.replaceState(null, "", `?${query}`);
  });
}

document.addEventListener("keydown", (event) => {
  for (const menu of event.key === "Escape" ? document.querySelectorAll("header [open]") : []) {
    menu.open = false;
    menu.querySelector("summary").focus();
  }
});
document.documentElement.classList.add("scripted");

const widths = new ResizeObserver((changes) => {
  for (const { target } of changes) {
    target.classList.toggle("more-aside", target.scrollWidth > target.clientWidth + 1);
  }
});
document.querySelectorAll(".scroll").forEach((table) => widths.observe(table));

for (const heading of document.querySelectorAll("th[data-sort]")) {
  const button = document.createElement("button");
  button.type = "button";
  button.append(...heading.childNodes);
  heading.append(button);
  heading.addEventListener("click", () => sortBy(heading));
}

if (document.querySelector("[data-glucose-unit]")) {
  const button = document.getElementById("units");
  button.hidden = false;
  button.addEventListener("click", () => {
    showUnits(!units.mmol);
    withStorage((storage) => storage.setItem("vitalzoo-mmol", units.mmol));
  });
  const chosen = withStorage((storage) => storage.getItem("vitalzoo-mmol")) === "true";
  if (ownUnit ? ownUnit === "mmol/L" : chosen) showUnits(true);
}
