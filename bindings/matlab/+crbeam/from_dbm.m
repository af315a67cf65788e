function watts = from_dbm(dbm)
%FROM_DBM dBm to watts, entry by entry.
  watts = crbeam.core('from_dbm', dbm);
end
