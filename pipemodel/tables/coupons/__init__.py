"""Reading a testing machine's export of a coupon. docs/coupons.md describes what is understood."""
