package resulttext

import (
	"fmt"
	"strings"

	"github.com/quaalm/quaalm/configs"
)

// Presets gives presets as ranges, cut short where they would not fit in a column.
func Presets(presets []int) string {
	const longest = 36
	text := configs.Presets{Numbers: presets}.String()
	if len(text) > longest {
		return text[:strings.LastIndex(text[:longest], ",")] + ", …"
	}
	return text
}

// Times gives a multiple of a tolerance, such as "1.4×", and "" where that is unknown.
func Times(tolerances float64) string {
	switch {
	case tolerances <= 0:
		return ""
	case tolerances < 10:
		return fmt.Sprintf("%.1f×", tolerances)
	}
	return fmt.Sprintf("%.0f×", tolerances)
}
