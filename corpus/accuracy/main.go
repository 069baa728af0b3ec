// Command accuracy scores the panel on folders that render.py made from a file of cases.
//
//	accuracy [-only PATTERN] [-v] CASES.toml FOLDER...
//
// It lists each miss, prints the figures of each folder and of all together, and exits 1 on a false pass.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/internal/task/takes"
)

func main() {
	only := flag.String("only", "", "a `pattern` for the cases to score, as FAMILY/CASE")
	verbose := flag.Bool("v", false, "list every case, not only the misses")
	flag.Parse()
	outcomes, err := run(flag.Args(), *only, *verbose)
	if err != nil {
		fmt.Fprintln(os.Stderr, "accuracy:", err)
		os.Exit(2)
	}
	if slices.ContainsFunc(outcomes, outcome.isFalsePass) {
		os.Exit(1)
	}
}

func run(args []string, only string, verbose bool) ([]outcome, error) {
	if len(args) < 2 {
		return nil, errors.New("the usage is: accuracy [-only PATTERN] [-v] CASES.toml FOLDER")
	}
	pattern, err := regexp.Compile(only)
	if err != nil {
		return nil, err
	}
	cases, err := readCases(args[0], pattern)
	if err != nil {
		return nil, err
	}
	var all []outcome
	for _, folder := range args[1:] {
		outcomes, err := judgeAll(folder, cases)
		if err != nil {
			return nil, err
		}
		fmt.Println(folder)
		for _, o := range outcomes {
			if miss := o.miss(); miss != "" || verbose {
				fmt.Printf("  %-20s %s: %s\n", miss, o.name(), o.reason())
			}
		}
		fmt.Println(figures(outcomes))
		all = append(all, outcomes...)
	}
	if len(args) > 2 {
		fmt.Printf("all together\n%s", figures(all))
	}
	return all, nil
}

func judgeAll(folder string, cases []testCase) ([]outcome, error) {
	outcomes := make([]outcome, len(cases))
	workers, ctx := errgroup.WithContext(context.Background())
	workers.SetLimit(runtime.GOMAXPROCS(0))
	for i, c := range cases {
		workers.Go(func() (err error) {
			outcomes[i], err = judge(ctx, folder, c)
			return err
		})
	}
	return outcomes, workers.Wait()
}

// judge adds a take of each unit in turn, as a sweep does, and notes where stop_early would have ended it.
func judge(ctx context.Context, folder string, c testCase) (outcome, error) {
	options := analysis.DefaultOptions()
	pair, err := takes.Find(filepath.Join(folder, c.family, "reference"), filepath.Join(folder, c.name()), options.Method)
	if err != nil {
		return outcome{}, err
	}
	if len(pair.Reference) != len(pair.Test) {
		return outcome{}, fmt.Errorf("%s and its reference differ in their number of takes: render %s again",
			c.name(), folder)
	}
	comparison, err := analysis.NewComparison(options)
	if err != nil {
		return outcome{}, err
	}
	o := outcome{testCase: c}
	reference, test := takes.Sources(ctx, pair.Reference), takes.Sources(ctx, pair.Test)
	for i := range test {
		if err := comparison.AddAll(reference[i:i+1], test[i:i+1]); err != nil {
			return outcome{}, err
		}
		if o.early.Takes == 0 && (i == len(test)-1 || comparison.Advice() == analysis.Advice{Settled: true}) {
			if o.early, err = comparison.Result(); err != nil {
				return outcome{}, err
			}
		}
	}
	o.full, err = comparison.Result()
	return o, err
}
