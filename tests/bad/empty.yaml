# says: empty
# says: kbc new
