//go:build ignore

// read-tree FOLDER: reads every file below it, and prints how many bytes they hold.
package main

import (
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"
)

func main() {
	total := 0
	err := filepath.WalkDir(os.Args[1], func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(path)
		total += len(content)
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(total)
}
