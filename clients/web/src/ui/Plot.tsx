// Values over a plan's time, with the playhead. A drag along it scrubs.
import { effect } from "@preact/signals";
import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import { FAULT } from "../palette";
import { duration, seek, time } from "../state/playback";
import { figures } from "./units";

export interface Series {
  name: string;
  colour: string;
  /** Which of DASHES; they repeat. */
  dash?: number;
  /** One for each time; null for a gap. */
  values: (number | null)[];
  unit?: string;
  /** On the values' magnitude, in their unit. */
  limit?: number;
}

export interface Chart {
  title: string;
  times: number[];
  series: Series[];
  /** Each series is drawn as a share of its limit. */
  inPercent?: boolean;
  /** The name of the only series to draw. */
  alone?: string;
  /** Lines that the series must not cross, in the unit that is drawn. */
  limits?: Series["values"][];
}

const DASHES = [
  { style: "solid", pattern: [] },
  { style: "dashed", pattern: [5, 3] },
  { style: "dotted", pattern: [1.5, 2] },
];

const dashOf = (index = 0): (typeof DASHES)[number] => DASHES[index % DASHES.length] ?? { style: "solid", pattern: [] };

const AXIS: uPlot.Axis = {
  stroke: "#a3adbd",
  font: "11px Inter, sans-serif",
  grid: { stroke: "#2a3140", width: 1 },
  ticks: { show: false },
  gap: 3,
};

export function peakOf(values: Series["values"]): number {
  return values.reduce<number>((peak, value) => Math.max(peak, Math.abs(value ?? 0)), 0);
}

function draw(host: HTMLElement, { times, series: all, inPercent, alone, limits = [] }: Chart): () => void {
  const series = all.filter(({ name }) => alone === undefined || name === alone);
  const drawn = series.map(({ values, limit = 1 }) =>
    inPercent ? values.map((value) => value && (100 * value) / limit) : values,
  );
  const plot = new uPlot(
    {
      width: 0,
      height: 0,
      padding: [6, 10, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: {
        x: { time: false, range: [0, duration.peek()] },
        y: { range: (_, least, most) => uPlot.rangeNum(Math.min(least, 0), Math.max(most, 0), 0.1, true) },
      },
      axes: [
        { ...AXIS, size: 18, values: (_, ticks) => ticks.map((tick) => `${tick} s`) },
        { ...AXIS, size: 46, space: 20 },
      ],
      // A constraint on one keyframe has a single point, which a line would not show.
      series: [
        {},
        ...series.map(({ colour, dash, values }) => ({
          stroke: colour,
          dash: dashOf(dash).pattern,
          width: 1.5,
          points: { show: values.filter((v) => v !== null).length < 3 },
        })),
        ...limits.map(() => ({ stroke: FAULT, width: 1, dash: [8, 4], points: { show: false } })),
      ],
    },
    [times, ...drawn, ...limits],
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

function Reading({ times, values, scale }: { times: number[]; values: Series["values"]; scale: number }): JSX.Element {
  const nearest = times.findIndex((at, index) => time.value <= (at + (times[index + 1] ?? Infinity)) / 2);
  const value = values[nearest] ?? undefined;
  return <span class="reading">{value === undefined ? "–" : figures(value, scale)}</span>;
}

function Entry({ times, series }: { times: number[]; series: Series }): JSX.Element {
  const { name, colour, dash, values, unit, limit } = series;
  return (
    <>
      <span class={`stroke ${dashOf(dash).style}`} style={{ color: colour }} />
      <span class="name">{name}</span> <Reading times={times} values={values} scale={limit ?? peakOf(values)} />{" "}
      <span class="muted">
        {limit && `of ${figures(limit)}`} {unit}
      </span>
    </>
  );
}

interface Props {
  chart: Chart;
  note?: string;
  /** Called with the name of a series that is pressed, in a chart of several that have units. */
  onPick: (name: string) => void;
  /** Shown below the legend. */
  children?: ComponentChildren;
}

export function Plot({ chart, note, onPick, children }: Props): JSX.Element {
  const { title, times, series, alone, limits = [] } = chart;
  const host = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => (host.current ? draw(host.current, chart) : undefined), [chart]);
  return (
    <figure class="plot" aria-label={title}>
      <figcaption>
        <strong>{title}</strong>{" "}
        {limits.length > 0 && (
          <span>
            <span class="stroke dashed" style={{ color: FAULT }} /> limit
          </span>
        )}{" "}
        <span class="muted">{note}</span>
      </figcaption>
      <div ref={host} class="canvas" />
      <div class="readings" role="group" tabIndex={0} aria-label={`${title}, at the playhead`}>
        <ul class={series.length > 8 ? "long" : ""}>
          {series.map((one) => (
            <li key={one.name} title={one.name}>
              {one.unit && series.length > 1 ? (
                <button type="button" aria-pressed={one.name === alone} onClick={() => onPick(one.name)}>
                  <Entry times={times} series={one} />
                </button>
              ) : (
                <Entry times={times} series={one} />
              )}
            </li>
          ))}
        </ul>
        {children}
      </div>
    </figure>
  );
}
