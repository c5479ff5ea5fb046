// Goes before each program that the Emscripten presets build.

// Since 3.1.29, start-up libraries are looked for beside the program, and a case's are in the working directory.
Module.locateFile = (path, folder) => (path.endsWith(".wasm") ? folder + path : path);

// 3.1.6 takes Node.js's fetch for a browser's, and asks it for a file.
delete globalThis.fetch;
