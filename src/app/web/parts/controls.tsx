import type { ComponentProps, ReactNode } from 'react';
import { keepSpaces } from './format.ts';
import { withKeys } from './keys.ts';

interface ButtonProps extends ComponentProps<'button'> {
  readonly look?: 'primary' | 'danger' | 'plain' | 'more';
  /** A disabled button stays in the keyboard's reach, so that it does not lose the focus at a poll. */
  readonly isDisabled?: boolean;
}

export function Button({ look, isDisabled, onClick, ...rest }: ButtonProps): ReactNode {
  return (
    <button
      type="button"
      className={look ? `button ${look}` : 'button'}
      aria-disabled={isDisabled}
      onClick={isDisabled ? undefined : onClick}
      {...rest}
    />
  );
}

export type Option = readonly [value: string, text: string];

interface SelectProps {
  readonly label: string;
  readonly value: string;
  /** A string is both the value and the text. */
  readonly options: readonly (Option | string)[];
  onChange(value: string): void;
}

export function Select({ label, value, options, onChange }: SelectProps): ReactNode {
  const pairs = options.map((option): Option => (typeof option === 'string' ? [option, option] : option));
  return (
    <select aria-label={label} value={value} onChange={({ target }) => onChange(target.value)}>
      {withKeys(pairs, ([each]) => each).map(([key, [each, text]]) => (
        <option key={key} value={each}>
          {keepSpaces(text)}
        </option>
      ))}
    </select>
  );
}

interface TextFieldProps extends ComponentProps<'input'> {
  onText(text: string): void;
}

/** A field for names and selectors, which a phone must not correct. */
export function TextField({ onText, ...rest }: TextFieldProps): ReactNode {
  return (
    <input
      autoCapitalize="none"
      autoComplete="off"
      spellCheck={false}
      onChange={({ target }) => onText(target.value)}
      {...rest}
    />
  );
}

interface CheckboxProps {
  readonly isChecked: boolean;
  readonly children: ReactNode;
  onChange(isChecked: boolean): void;
}

export function Checkbox({ isChecked, children, onChange }: CheckboxProps): ReactNode {
  return (
    <label className="checkbox">
      <input type="checkbox" checked={isChecked} onChange={({ target }) => onChange(target.checked)} /> {children}
    </label>
  );
}

/** Why a field or a button did not do what was asked. */
export function FieldError({ text }: { text?: string }): ReactNode {
  return (
    text && (
      <p className="field-error message state-text failed" role="alert">
        {text}
      </p>
    )
  );
}
