package effect

// WithTailOf returns next with the last tailFrames of an earlier effect's output mixed in. The
// earlier effect gets no more input.
func WithTailOf(earlier Effect, tailFrames int, next Effect) Effect {
	return &spillover{Effect: next, earlier: earlier, framesLeft: tailFrames}
}

type spillover struct {
	Effect
	// earlier is nil once its tail has ended.
	earlier    Effect
	framesLeft int
}

func (s *spillover) Process(left, right []float32) {
	s.Effect.Process(left, right)
	if s.framesLeft <= 0 {
		s.earlier = nil
		return
	}
	var tailLeft, tailRight [MaxBlock]float32
	s.earlier.Process(tailLeft[:len(left)], tailRight[:len(right)])
	for i := range left {
		left[i] += tailLeft[i]
		right[i] += tailRight[i]
	}
	s.framesLeft -= len(left)
}

func (s *spillover) TailFrames() int { return max(s.Effect.TailFrames(), s.framesLeft) }
