import { defineConfig } from "vite";

// For `npm run dev`. scripts/build.js makes what the daemon serves.
export default defineConfig({
  logLevel: "warn",
  server: { proxy: { "/v1": { target: "http://127.0.0.1:8750" } } },
});
