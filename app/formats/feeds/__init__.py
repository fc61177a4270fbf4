"""One bus's prices, in the forms that home energy software reads."""
