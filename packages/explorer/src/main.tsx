import { render } from "preact";

import { App } from "./app.tsx";

const preset = document.querySelector<HTMLMetaElement>('meta[name="trust-file"]')?.content;
render(<App preset={preset || undefined} />, document.getElementById("app")!);
