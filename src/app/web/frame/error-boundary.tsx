import { Component, type ReactNode } from 'react';
import { Notice } from '../parts/notice.tsx';
import { ReloadButton } from './server-notices.tsx';

interface Props {
  /** When it changes, the children get another try. */
  readonly resetKey?: string;
  readonly children: ReactNode;
}

/** Without it, React empties the whole page after an error in rendering. */
export class ErrorBoundary extends Component<Props, { error?: string }> {
  override state: { error?: string } = {};

  static getDerivedStateFromError(error: unknown): { error: string } {
    return { error: String(error) };
  }

  override componentDidUpdate({ resetKey }: Props, { error }: { error?: string }): void {
    if (error !== undefined && resetKey !== this.props.resetKey) this.setState({ error: undefined });
  }

  override render(): ReactNode {
    if (this.state.error === undefined) return this.props.children;
    return (
      <Notice shape="failed" title="This screen cannot be drawn, because of a bug in Skep." text={this.state.error}>
        Runs are not affected. <ReloadButton />
      </Notice>
    );
  }
}
