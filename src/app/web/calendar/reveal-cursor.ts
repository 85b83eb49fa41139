/** Scrolls the page to the cell that was just chosen from elsewhere, once it is drawn. The focus stays where it is. */
export function revealCursor(card: HTMLElement | null): void {
  requestAnimationFrame(() => card?.querySelector('.cell[tabindex="0"]')?.scrollIntoView({ block: 'nearest' }));
}
