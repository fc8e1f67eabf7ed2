// Values over a plan's time, with the playhead. A drag along it scrubs.
import { effect } from "@preact/signals";
import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import { duration, pointNow, seek, time } from "../state/playback";

export interface Series {
  name: string;
  colour: string;
  /** One for each point; null for a gap. */
  values: (number | null)[];
}

export interface Chart {
  title: string;
  times: number[];
  series: Series[];
}

const AXIS: uPlot.Axis = {
  stroke: "#a3adbd",
  font: "11px Inter, sans-serif",
  grid: { stroke: "#2a3140", width: 1 },
  ticks: { show: false },
  gap: 3,
};

function draw(host: HTMLElement, { times, series }: Chart): () => void {
  const plot = new uPlot(
    {
      width: 0,
      height: 0,
      padding: [6, 10, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: {
        x: { time: false },
        y: { range: (_, least, most) => uPlot.rangeNum(Math.min(least, 0), Math.max(most, 0), 0.1, true) },
      },
      axes: [
        { ...AXIS, size: 18, values: (_, ticks) => ticks.map((tick) => `${tick} s`) },
        { ...AXIS, size: 38, space: 22 },
      ],
      // A constraint on one keyframe has a single point, which a line would not show.
      series: [
        {},
        ...series.map(({ colour, values }) => ({
          stroke: colour,
          width: 1.5,
          points: { show: values.filter((v) => v !== null).length < 3 },
        })),
      ],
    },
    [times, ...series.map(({ values }) => values)],
    host,
  );
  const playhead = plot.over.appendChild(Object.assign(document.createElement("div"), { className: "playhead" }));
  const stopFollowing = effect(() => void (playhead.style.left = `${(100 * time.value) / duration.value}%`));
  plot.over.onpointerdown = plot.over.onpointermove = (event) => {
    if (event.type === "pointerdown") plot.over.setPointerCapture(event.pointerId);
    if (plot.over.hasPointerCapture(event.pointerId)) seek(plot.posToVal(event.offsetX, "x"));
  };
  const sizing = new ResizeObserver(() => plot.setSize({ width: host.clientWidth, height: host.clientHeight }));
  sizing.observe(host);
  return () => {
    stopFollowing();
    sizing.disconnect();
    plot.destroy();
  };
}

function Reading({ values }: Pick<Series, "values">): JSX.Element {
  const value = values[pointNow.value] ?? undefined;
  return <span class="reading">{value?.toFixed(Math.abs(value) < 10 ? 1 : 0).replace(/^-(0\.0)$/, "$1") ?? "–"}</span>;
}

export function Plot({ chart }: { chart: Chart }): JSX.Element {
  const host = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => (host.current ? draw(host.current, chart) : undefined), [chart]);
  return (
    <figure class="plot" aria-label={chart.title}>
      <figcaption>{chart.title}</figcaption>
      <div ref={host} class="canvas" />
      <ul tabIndex={0} aria-label={`${chart.title}, at the playhead`}>
        {chart.series.map(({ name, colour, values }) => (
          <li key={name} title={name}>
            <span class="swatch" style={{ background: colour }} />
            <span class="name">{name}:</span> <Reading values={values} />
          </li>
        ))}
      </ul>
    </figure>
  );
}
