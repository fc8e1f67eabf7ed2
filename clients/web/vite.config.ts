import { defineConfig } from "vite";

export default defineConfig({
  // Relative, so that it also works under a proxy's prefix.
  base: "./",
  logLevel: "warn",
  build: {
    outDir: "../../build/web",
    emptyOutDir: true,
    target: "es2022",
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 1200,
  },
  server: { proxy: { "/v1": { target: "http://127.0.0.1:8750" } }, fs: { allow: [".", "../../examples"] } },
});
