#include <portaudio.h>

// One block of playing and recording. The callback owns it from begin_block until block_done.
typedef struct {
	// Frames of silence still to come, the block's length, and how much of that has passed.
	long long lead, frames, position;
	int xruns;
	// For each channel of the stream: frames samples, or NULL for one that is silent or unheard.
	float **out, **in;
} block;

// A latency is in seconds. A stream with no inputs has 0 input channels.
PaError open_stream(PaStream **stream, int device, int inputs, int outputs, double sample_rate, double latency);

void begin_block(block *next);
int block_done(void);

// silence_outputs silences the outputs for good, from the next callback on.
void silence_outputs(void);

// callback_count changes for as long as the device runs.
unsigned callback_count(void);
