// A moving target: a column as high as the target is now, and beside it the line that it will take.
// In the test, a mark on the column shows the model's output.

import { byId, percent, setText } from "./dom.js";

const NOW = 14; // The column's width, of 100.

export function showCourse({ course = [], reached }) {
  byId("course").hidden = !course.length;
  byId("cue").classList.toggle("moving", course.length > 0);
  if (!course.length) return;
  const x = (index) => NOW + ((100 - NOW) * index) / (course.length - 1);
  const points = course.map((effort, index) => `${x(index)},${100 - 100 * effort}`);
  byId("course-line").setAttribute("points", points.join(" "));
  byId("course-now").setAttribute("d", `M0 100H${NOW}V${100 - 100 * course[0]}H0Z`);
  const y = 100 - 100 * Math.min(1, Math.max(0, reached));
  byId("course-reached").setAttribute("d", reached === undefined ? "" : `M0 ${y}H${NOW + 4}`);
  const output = reached === undefined ? "" : `, output ${percent(reached)}`;
  setText(byId("course-figures"), `Target ${percent(course[0])}${output}`);
}
