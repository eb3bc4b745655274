//go:build ignore

// http-server PORT: answers every request on loopback with one line.
package main

import (
	"io"
	"log"
	"net/http"
	"os"
)

func main() {
	greet := func(response http.ResponseWriter, _ *http.Request) { io.WriteString(response, "hello\n") }
	log.Fatal(http.ListenAndServe("127.0.0.1:"+os.Args[1], http.HandlerFunc(greet)))
}
