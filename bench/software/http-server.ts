// http-server.ts PORT: answers every request on loopback with one line.
import { createServer } from "node:http";

createServer((_, response) => response.end("hello\n")).listen(Number(process.argv[2]), "127.0.0.1");
