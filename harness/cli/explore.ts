export default function explore(): number {
  return 2;
}
