"use strict";

for (const button of document.querySelectorAll("[data-confirm]")) {
  button.addEventListener("click", (event) => confirm(button.dataset.confirm) || event.preventDefault());
}

const COLOURS = ["#285e94", "#d29a2b", "#3f8f6b", "#a3557d", "#6b6fc2", "#c4622d"];
const canvases = document.querySelectorAll(".plot canvas");

JSON.parse(document.getElementById("charts")?.textContent ?? "[]").forEach((chart, place) => {
  const stacked = chart.type === "bar";
  const datasets = chart.sets.map((set, index) => {
    const colour = set.reference ? "#6b7280" : COLOURS[index % COLOURS.length];
    return {
      label: set.label,
      data: set.data.map((value) => (value === null ? null : Number(value))),
      borderColor: colour,
      backgroundColor: colour,
      borderWidth: stacked ? 0 : set.reference ? 1.25 : 2,
      borderDash: set.reference ? [4, 3] : [],
      pointRadius: chart.labels.length < 3 ? 3 : 0,
      spanGaps: Boolean(set.reference),
    };
  });
  new Chart(canvases[place], {
    type: chart.type,
    data: { labels: chart.labels, datasets },
    options: {
      locale: document.documentElement.lang,
      animation: false,
      maintainAspectRatio: false,
      interaction: { mode: "index", intersect: false },
      plugins: { legend: { position: "bottom", labels: { boxWidth: 10, boxHeight: 10 } } },
      scales: {
        x: { stacked, grid: { display: false }, ticks: { maxTicksLimit: innerWidth < 600 ? 3 : 5, maxRotation: 0 } },
        y: { stacked, border: { display: false }, ticks: { maxTicksLimit: 6 } },
      },
    },
  });
});
