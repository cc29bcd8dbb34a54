// Alarm sounds. The more urgent, the more pulses, the higher, and the sooner again.

const FIVE = [0, 0.2, 0.4, 0.8, 1];
const BURSTS = {
  high: { startsS: [...FIVE, ...FIVE.map((s) => s + 1.7)], pulseS: 0.13, hz: 784, gain: 0.5, everyS: 7 },
  medium: { startsS: [0, 0.36, 0.72], pulseS: 0.2, hz: 523, gain: 0.35, everyS: 15 },
  low: { startsS: [0, 0.36], pulseS: 0.2, hz: 392, gain: 0.2, everyS: 60 },
};
const RAMP_S = 0.02;

const audio = new AudioContext();
// Overtones make a sound easy to place in a room.
const timbre = audio.createPeriodicWave([0, 0, 0, 0, 0, 0], [0, 1, 0.6, 0.45, 0.35, 0.25]);
let playing = null;

/** Browsers stay silent until the page has been touched. */
export const isBlocked = () => audio.state !== "running";

function play({ startsS, pulseS, hz, gain }) {
  const oscillator = new OscillatorNode(audio, { frequency: hz, periodicWave: timbre });
  const volume = new GainNode(audio, { gain: 0 });
  for (const startS of startsS) {
    const at = audio.currentTime + startS;
    volume.gain.setValueAtTime(0, at).linearRampToValueAtTime(gain, at + RAMP_S);
    volume.gain.setValueAtTime(gain, at + pulseS).linearRampToValueAtTime(0, at + pulseS + RAMP_S);
  }
  oscillator.connect(volume).connect(audio.destination);
  oscillator.start();
  oscillator.stop(audio.currentTime + startsS.at(-1) + pulseS + RAMP_S);
  return volume;
}

/** Call it often, with the priority that should be heard or with nothing. */
export function sound(priority) {
  const nowS = performance.now() / 1000;
  if (playing && playing.priority === priority && nowS < playing.againS) return;
  playing?.volume.disconnect();
  playing = null;
  if (priority && !isBlocked()) {
    playing = { priority, volume: play(BURSTS[priority]), againS: nowS + BURSTS[priority].everyS };
  }
}

export const testSound = () => audio.resume().then(() => play(BURSTS.medium));

for (const name of ["click", "keydown"]) addEventListener(name, () => audio.resume());
