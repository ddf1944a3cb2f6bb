"""Any table with a time and a glucose column. Headings suggest roles, and the cells confirm
them."""
