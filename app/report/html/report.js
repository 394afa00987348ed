// The page is complete without this script, which adds the buttons that save a chart and quicker tips.
"use strict";

for (const figure of document.querySelectorAll("figure")) {
  const chart = figure.querySelector("svg");
  const saved = chart.cloneNode(true);
  const button = figure.querySelector("button");
  button.hidden = false;
  button.addEventListener("click", () => {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(saved)], {type: "image/svg+xml"}));
    link.download = figure.id + ".svg";
    link.click();
  });
}

const tip = document.body.appendChild(document.createElement("div"));
tip.className = "tip";
tip.hidden = true;

function showTip(event) {
  const mark = event.target.closest("svg g");
  const title = mark?.querySelector(":scope > title");
  if (title) {
    // Otherwise the browser's own tip would appear too, a second later.
    mark.dataset.tip = title.textContent;
    title.remove();
  }
  tip.hidden = !mark?.dataset.tip;
  if (tip.hidden) return;
  tip.textContent = mark.dataset.tip;
  const room = document.documentElement.clientWidth - tip.offsetWidth - 4;
  const above = event.clientY - tip.offsetHeight - 12;
  tip.style.left = Math.max(4, Math.min(event.clientX + 12, room)) + "px";
  tip.style.top = (above > 0 ? above : event.clientY + 20) + "px";
}

document.addEventListener("pointermove", showTip);
document.addEventListener("pointerdown", showTip);
document.addEventListener("scroll", () => { tip.hidden = true; });
