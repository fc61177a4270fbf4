// A statement's amounts, in the words and with the rounding of its PDF.

import { number } from "../core/format.js";
import { difference, negated, rounded, sumAmounts } from "../core/sums.js";

/** Each line to the coin, and a line of rounding, so that the column adds up as shown. */
export function amountRows(show, statement) {
  const inCoins = (amount) => rounded(amount, show.coinDigits);
  const lines = items(show, statement).map(({ name, amount }) => ({
    name,
    amount: inCoins(amount),
  }));
  const rounding = difference(inCoins(statement.total), sumAmounts(lines, "amount"));
  return [...lines, ...ifAny("Rounding", rounding)].map(({ name, amount }) => [
    name,
    show.money(amount),
  ]);
}

/** The saving as the gap between the two bills, each to the coin. */
export function withPrintedSaving({ coinDigits }, statement) {
  const bills = [statement.standalone_bill, statement.payment];
  return { ...statement, saving: difference(...bills.map((bill) => rounded(bill, coinDigits))) };
}

function items(show, statement) {
  const { charge, allocation, losses, corrections = [], extras = [], tax, tax_rate } = statement;
  return [
    { name: "Charged at your prices", amount: charge },
    { name: "Evened out by the community", amount: negated(allocation) },
    ...ifAny("Losses", losses),
    ...corrections.map(({ month, amount }) => ({
      name: `Correction of ${show.month(month)}`,
      amount,
    })),
    ...extras,
    ...ifAny(`Tax of ${number(tax_rate * 100)}%`, tax),
  ];
}

function ifAny(name, amount) {
  return Number(amount ?? 0) === 0 ? [] : [{ name, amount }];
}
