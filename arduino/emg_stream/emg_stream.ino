// Prints EMG for emg_ros, one line for each sample:  n:17,emg1:512,emg2:498
//
// SAFETY: this board is wired to the skin. Run the computer on its battery, with no charger, dock,
// monitor or robot plugged in, or put a USB isolator between the two.

// One pin for each sensor, up to four. List only the pins that have one.
const uint8_t PINS[] = {A0, A1, A2, A3};

const unsigned long BAUD = 500000;
const unsigned long PERIOD_US = 2000;  // 500 Hz.
const uint8_t CHANNELS = sizeof(PINS) / sizeof(PINS[0]);

uint32_t due;
uint8_t number;  // It wraps at 256. A jump tells the computer that samples were lost.

// Serial.print divides in 32 bits, which is too slow on an Uno.
char *putNumber(char *end, uint16_t value) {
  if (value >= 10) end = putNumber(end, value / 10);
  *end = '0' + value % 10;
  return end + 1;
}

char *putText(char *end, const char *text) {
  while (*text) *end++ = *text++;
  return end;
}

void setup() {
  Serial.begin(BAUD);
  due = micros();
}

void loop() {
  int32_t late = (uint32_t)micros() - due;
  if (late < 0) return;
  due += PERIOD_US;
  number++;
  if (late >= (int32_t)PERIOD_US) return;  // Its moment has passed, so the sample is left out.

  uint16_t values[CHANNELS];
  for (uint8_t channel = 0; channel < CHANNELS; channel++) {
    values[channel] = analogRead(PINS[channel]);
  }
  char line[8 + 12 * CHANNELS];
  char *end = putNumber(putText(line, "n:"), number);
  for (uint8_t channel = 0; channel < CHANNELS; channel++) {
    end = putNumber(putText(end, ",emg"), channel + 1);
    end = putNumber(putText(end, ":"), values[channel]);
  }
  *end++ = '\n';
  Serial.write((const uint8_t *)line, end - line);
}
