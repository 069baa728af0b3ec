package grade

import (
	"fmt"
	"os"

	"github.com/quaalm/quaalm/analysis/blindhasqi"
)

// LoadModel reads the file that "quaalm train distortion" wrote. Errors name it.
func LoadModel(path string) (*blindhasqi.Model, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	model, err := blindhasqi.ReadModel(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return model, nil
}
