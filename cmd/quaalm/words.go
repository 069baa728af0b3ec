package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/analysis/words"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/capture"
	"github.com/quaalm/quaalm/internal/task/lesson"
	"github.com/quaalm/quaalm/internal/task/lexicon"
)

func wordsCommand() *cobra.Command {
	return commandGroup("words", "A listener's words as EQ curves", wordsLearnCommand, wordsApplyCommand, wordsListCommand)
}

func openLexicon(cmd *cobra.Command) (lexicon.Lexicon, error) {
	folder, err := dataFolder(cmd)
	return lexicon.In(folder), err
}

// vocabulary is the learnt words that can be read. They must never hold up a verdict, so a damaged word
// is left out, and named by "quaalm words list".
func vocabulary(cmd *cobra.Command) []words.Word {
	learnt, err := openLexicon(cmd)
	if err != nil {
		return nil
	}
	readable, _ := learnt.Vocabulary()
	return readable
}

// playerFlag adds --device to a command, and returns a function that plays on that device.
func playerFlag(cmd *cobra.Command) func(context.Context, audio.Buffer) error {
	device := cmd.Flags().String("device", "", "the audio device's `name`, or a unique part of it (default: the system's)")
	return func(ctx context.Context, sound audio.Buffer) error { return capture.Play(ctx, *device, sound) }
}

func wordsLearnCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "learn WORD",
		Short: "Learn what you mean by a word, from your ratings of sounds",
		Args:  arguments(1),
	}
	teacher := lesson.Teacher{Play: playerFlag(cmd)}
	file := cmd.Flags().String("audio", "", "a `file` of music or speech to play (default: a built-in loop)")
	cmd.Flags().IntVar(&teacher.Ratings, "ratings", words.UsualRatings, "the `number` of sounds to rate")
	cmd.Flags().BoolVar(&teacher.Resume, "resume", false, "add ratings to a learnt word")
	cmd.Flags().BoolVar(&teacher.Replace, "replace", false, "teach a learnt word anew")
	cmd.Flags().Uint64Var(&teacher.Seed, "seed", 0, "the `number` that decides the probes (default: a random one)")
	cmd.Flags().BoolVar(&teacher.PaperProbes, "paper-probes", false,
		"pick probes by Sabin and Pardo's rule, which teaches more slowly")
	for _, flag := range []string{"replace", "seed", "paper-probes"} {
		cmd.MarkFlagsMutuallyExclusive("resume", flag)
	}
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		teacher.Word, teacher.Answers, teacher.Prompts = args[0], cmd.InOrStdin(), cmd.ErrOrStderr()
		if !cmd.Flags().Changed("seed") {
			teacher.Seed = uint64(rand.Uint32())
		}
		if teacher.Lexicon, err = openLexicon(cmd); err != nil {
			return err
		}
		if teacher.Sound, err = lesson.Passage(*file); err != nil {
			return err
		}
		entry, err := teacher.Teach(cmd.Context())
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd, entry)
		}
		lesson.Chart(cmd.OutOrStdout(), entry)
		return nil
	}
	return cmd
}

// appliedWord is what "words apply --json" prints. File is empty where the sound was played.
type appliedWord struct {
	Word      string  `json:"word"`
	AmountDB  float64 `json:"amount_db"`
	LoweredDB float64 `json:"lowered_db"`
	File      string  `json:"file"`
}

func wordsApplyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "apply WORD [IN [OUT.wav]]",
		Short: "Make audio more or less like a word",
		Long: "Make audio more or less like a word. Without OUT.wav the result is played, " +
			"and without IN it is the built-in loop.",
		Args: applyArguments,
	}
	amountDB := cmd.Flags().Float64("amount", 10, "the slider, in `dB`: from -20 (very much the opposite) to 20 (very)")
	play, asJSON := playerFlag(cmd), jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		args = append(args, "", "")
		word, in, out := args[0], args[1], args[2]
		learnt, err := openLexicon(cmd)
		if err != nil {
			return err
		}
		entry, err := learnt.Load(word)
		if errors.Is(err, lexicon.ErrNotLearnt) {
			return fmt.Errorf("%w: see 'quaalm words list', or teach it with 'quaalm words learn'", err)
		}
		if err != nil {
			return err
		}
		shaped, loweredDB, err := lesson.Shape(in, entry.Curve, *amountDB)
		if err != nil {
			return err
		}
		if loweredDB > 0 {
			fmt.Fprintf(cmd.ErrOrStderr(), "turned down by %.1f dB, or it would clip\n", loweredDB)
		}
		if out == "" {
			err = play(cmd.Context(), shaped)
		} else {
			err = audiofile.Write(out, shaped)
		}
		if err != nil || !*asJSON {
			return err
		}
		return printJSON(cmd, appliedWord{entry.Word, *amountDB, loweredDB, out})
	}
	return cmd
}

func applyArguments(cmd *cobra.Command, args []string) error {
	if len(args) == 1 || len(args) == 2 {
		return nil
	}
	if err := arguments(3)(cmd, args); err != nil {
		return err
	}
	if !strings.EqualFold(filepath.Ext(args[2]), ".wav") {
		return fmt.Errorf("%s: the output is a WAV file, so end its name in .wav", args[2])
	}
	in, inErr := os.Stat(args[1])
	out, outErr := os.Stat(args[2])
	if inErr == nil && outErr == nil && os.SameFile(in, out) {
		return fmt.Errorf("%s is the input, which would be lost: name another output", args[2])
	}
	return nil
}

func wordsListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the learnt words", Args: arguments(0)}
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		learnt, err := openLexicon(cmd)
		if err != nil {
			return err
		}
		entries, unreadable := learnt.List()
		if *asJSON {
			return errors.Join(printJSON(cmd, entries), unreadable)
		}
		if len(entries) == 0 {
			fmt.Fprintln(cmd.ErrOrStderr(), "No words yet: teach one with 'quaalm words learn WORD'.")
			return unreadable
		}
		table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "WORD\tBOOSTS\tCUTS\tRATINGS\tCONSISTENCY\tLEARNT")
		for _, entry := range entries {
			boostHz, cutHz := lesson.Extremes(entry.Curve)
			fmt.Fprintf(table, "%s\t%.0f Hz\t%.0f Hz\t%d\t%.2f\t%s\n", entry.Word, boostHz, cutHz, len(entry.Trials),
				entry.Consistency, entry.Learnt.Local().Format("2006-01-02"))
		}
		return errors.Join(table.Flush(), unreadable)
	}
	return cmd
}
