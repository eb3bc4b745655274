// Reads the file "data" many times from several threads, and prints the total of its sizes.
package main

import (
	"fmt"
	"os"
)

func main() {
	totals := make(chan int)
	for reader := 0; reader < 4; reader++ {
		go func() {
			total := 0
			for round := 0; round < 50; round++ {
				bytes, _ := os.ReadFile("data")
				total += len(bytes)
			}
			totals <- total
		}()
	}
	fmt.Println(<-totals + <-totals + <-totals + <-totals)
}
