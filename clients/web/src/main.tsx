import { render } from "preact";
import { followEvents } from "./api/events";
import "./styles/index.css";
import { App } from "./ui/App";

render(<App />, document.body);
void followEvents();
