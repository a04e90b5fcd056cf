"use strict";

const COLOURS = ["#285e94", "#d29a2b", "#3f8f6b", "#a3557d", "#6b6fc2", "#c4622d"];
const isFirstOfItsName = (item, data) => data.datasets.findIndex((set) => set.label === item.text) === item.datasetIndex;
const canvases = document.querySelectorAll(".plot canvas");

JSON.parse(document.getElementById("charts")?.textContent ?? "[]").forEach((chart, place) => {
  const stacked = chart.type === "bar";
  const scatter = chart.type === "scatter"; // Each point's x is its place among the labels.
  const datasets = chart.sets.map((set, index) => {
    const colour = set.colour ?? (set.reference ? "#6b7280" : COLOURS[index % COLOURS.length]);
    return {
      label: set.label,
      data: set.data.map((value) => (scatter ? { ...value, y: Number(value.y) } : value === null ? null : Number(value))),
      borderColor: colour,
      backgroundColor: colour,
      borderWidth: stacked ? 0 : set.thin ? 0.75 : set.reference ? 1.25 : 2,
      borderDash: set.reference ? [4, 3] : [],
      pointRadius: set.mark ? 6 : set.line ? 0 : scatter || set.dots || chart.labels.length < 3 ? 3 : 0,
      pointStyle: set.mark ?? "circle",
      showLine: !scatter || Boolean(set.line),
      spanGaps: Boolean(set.reference),
    };
  });
  const ticks = { maxTicksLimit: innerWidth < 600 ? 3 : 5, maxRotation: 0 };
  const days = { min: -1, max: chart.labels.length, ticks: { ...ticks, maxTicksLimit: 9, precision: 0, callback: (x) => chart.labels[x] } };
  const callbacks = { title: ([item]) => chart.labels[item.raw.x] ?? "", label: (item) => `${item.raw.name}: ${item.chart.scales.y.getLabelForValue(item.raw.y)}` };
  new Chart(canvases[place], {
    type: chart.type,
    data: { labels: chart.labels, datasets },
    options: {
      locale: document.documentElement.lang,
      animation: false,
      maintainAspectRatio: false,
      interaction: { mode: scatter ? "nearest" : "index", intersect: false },
      plugins: { legend: { position: "bottom", labels: { boxWidth: 10, boxHeight: 10, filter: isFirstOfItsName } }, tooltip: scatter ? { callbacks } : {} },
      scales: {
        x: { stacked, grid: { display: false }, ticks, ...(scatter ? days : {}) },
        y: { stacked, border: { display: false }, ticks: { maxTicksLimit: 6 } },
      },
    },
  });
});
