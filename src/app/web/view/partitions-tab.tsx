export { PartitionsTab } from '../calendar/partitions-tab.tsx';
