/** Lengthens the leader of each label that lies on an earlier one. That can rescale the axes, so it takes a few rounds. */
async function spreadLabels(plot) {
  for (let round = 0; round < 10; round++) {
    const placed = [], moves = {};
    for (const node of plot.querySelectorAll(".annotation")) {
      const { index } = node.dataset, { ay } = plot.layout.annotations[index];
      const box = node.querySelector(".bg")?.getBoundingClientRect();
      if (!ay || !box) continue;
      const top = box.top, hits = (o) => box.left < o.right && o.left < box.right && box.top < o.bottom && o.top < box.bottom;
      while (placed.some(hits)) box.y += 3 * Math.sign(ay);
      placed.push(box);
      if (box.top !== top) moves[`annotations[${index}].ay`] = ay + box.top - top;
    }
    if (!Object.keys(moves).length) return;
    await Plotly.relayout(plot, moves);
  }
}

for (const plot of document.querySelectorAll(".plot")) {
  const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
  Plotly.newPlot(plot, data, layout, { responsive: true, displaylogo: false, showSendToCloud: false }).then(spreadLabels);
}
