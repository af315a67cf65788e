function dbm = to_dbm(watts)
%TO_DBM Watts to dBm, entry by entry.
  dbm = crbeam.core('to_dbm', watts);
end
