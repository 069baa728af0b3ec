package forest

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
)

// A file is a line of text with two versions, of this layout and of the features, and then a
// gzipped gob of a storedForest.
const (
	header        = "quaalm distortion model %d, features %d\n"
	formatVersion = 1
	maxFileBytes  = 256 << 20 // unpacked
)

var errDamaged = errors.New("the model is damaged: copy or train it again")

// storedForest lists the nodes of all trees depth first, with like values together, which packs well.
type storedForest struct {
	Edges [][]float32
	// Features is 0 for a leaf, and 1 more than its feature for a branch.
	Features        []uint16
	Cuts, Qualities []uint8
}

// Write stores the forest, marked with the version of the features that it was grown on.
func (f *Forest) Write(out io.Writer, featureVersion int) error {
	stored := storedForest{Edges: f.edges}
	for _, tree := range f.trees {
		for _, n := range tree {
			if n.upper == 0 {
				stored.Features, stored.Qualities = append(stored.Features, 0), append(stored.Qualities, n.value)
			} else {
				stored.Features, stored.Cuts = append(stored.Features, n.feature+1), append(stored.Cuts, n.value)
			}
		}
	}
	if _, err := fmt.Fprintf(out, header, formatVersion, featureVersion); err != nil {
		return err
	}
	packer := gzip.NewWriter(out)
	return errors.Join(gob.NewEncoder(packer).Encode(stored), packer.Close())
}

// Read undoes Write, and refuses a forest that was grown on another version of the features.
func Read(in io.Reader, featureVersion int) (*Forest, error) {
	var format, features int
	buffered := bufio.NewReader(io.LimitReader(in, maxFileBytes))
	if _, err := fmt.Fscanf(buffered, header, &format, &features); err != nil {
		return nil, errors.New("it is not a distortion model: make one with 'quaalm train distortion'")
	}
	if format != formatVersion || features != featureVersion {
		return nil, fmt.Errorf("the model has format %d and features %d, "+
			"and this quaalm reads format %d and features %d: train it again",
			format, features, formatVersion, featureVersion)
	}
	unpacker, err := gzip.NewReader(buffered)
	if err != nil {
		return nil, errDamaged
	}
	// Only reading to the end tests the checksum.
	unpacked, err := io.ReadAll(io.LimitReader(unpacker, maxFileBytes))
	var stored storedForest
	if err != nil || gob.NewDecoder(bytes.NewReader(unpacked)).Decode(&stored) != nil || len(stored.Features) == 0 {
		return nil, errDamaged
	}
	f := &Forest{edges: stored.Edges}
	for len(stored.Features) > 0 {
		tree, ok := stored.takeTree()
		if !ok {
			return nil, errDamaged
		}
		f.trees = append(f.trees, tree)
	}
	return f, nil
}

// takeTree removes the first tree from the lists.
func (s *storedForest) takeTree() (tree []node, ok bool) {
	var open []int // branches whose upper child is still to come
	for len(s.Features) > 0 {
		feature := s.Features[0]
		s.Features = s.Features[1:]
		switch {
		case feature > 0 && int(feature) <= len(s.Edges) && len(s.Cuts) > 0:
			open = append(open, len(tree))
			tree, s.Cuts = append(tree, node{feature: feature - 1, value: s.Cuts[0]}), s.Cuts[1:]
		case feature == 0 && len(s.Qualities) > 0:
			tree, s.Qualities = append(tree, node{value: s.Qualities[0]}), s.Qualities[1:]
			if len(open) == 0 {
				return tree, true
			}
			tree[open[len(open)-1]].upper, open = int32(len(tree)), open[:len(open)-1]
		default:
			return nil, false
		}
	}
	return nil, false
}
